from lims.assessor.replay import held_values
from lims.audit.log import HOLDERS

HOLDERS.append(held_values)
