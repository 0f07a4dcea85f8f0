from lims.imports.disowned import disowned_serials
from lims.imports.held import rigs_word
from lims.jobs.doubts import supplies_doubts

supplies_doubts(disowned_serials)
supplies_doubts(rigs_word)
