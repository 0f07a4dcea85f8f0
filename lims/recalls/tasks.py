from lims.recalls.delivery import deliver

__all__ = ["deliver"]
