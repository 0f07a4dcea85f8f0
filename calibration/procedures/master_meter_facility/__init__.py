"""Flow standard facilities by the master meter method: a verification, which ends in a verdict."""

from calibration.core.procedure import Procedure, Specification
from calibration.core.record_json import packaged_record
from calibration.core.text import Text
from calibration.procedures.master_meter_facility import pages
from calibration.procedures.master_meter_facility.calculation import calculate
from calibration.procedures.master_meter_facility.record import FacilityRecord

PROCEDURE = Procedure(
    key="master-meter-facility",
    name=Text("Master-meter flow facility", "标准表法流量标准装置"),
    specification=Specification(
        code="JJG 643-2003",
        title=Text(
            "Verification Regulation of Flow Standard Facilities by Master Meter Method",
            "标准表法流量标准装置检定规程",
        ),
        edition="2003",
    ),
    record=FacilityRecord,
    calculate=calculate,
    certificate=pages.certificate,
    original_record=pages.original_record,
    interval_months=None,
    example=packaged_record(__name__),
    kind="verification",
)
