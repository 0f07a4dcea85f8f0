from lims.imports.disowned import disowned_serials
from lims.jobs.doubts import supplies_doubts

supplies_doubts(disowned_serials)
