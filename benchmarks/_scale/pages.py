"""The pages that are measured, and who opens each."""

# (who, address). "token" is an ERP.
PAGES = {
    "Dashboard, calibrator": ("calibrator", "/"),
    "Dashboard, verifier": ("verifier", "/"),
    "Dashboard, reception": ("reception", "/"),
    "Clients": ("reception", "/clients/"),
    "Instruments": ("reception", "/instruments/"),
    "Instruments, overdue, by date": ("reception", "/instruments/?due=overdue&sort=due_on"),
    "Instruments, a common Chinese word": ("reception", "/instruments/?q=流量"),
    "Instruments, a rare Chinese word": ("reception", "/instruments/?q=珑岚"),
    "Orders": ("reception", "/orders/"),
    "Jobs": ("verifier", "/jobs/"),
    "Jobs, not finished": ("verifier", "/jobs/?state=open"),
    "Certificates": ("verifier", "/certificates/"),
    "Recalls": ("reception", "/recalls/"),
    "Search, a client in Chinese": ("reception", "/search/?q=珑岚"),
    "Search, part of a serial": ("reception", "/search/?q=0004711"),
    "A job": ("verifier", "/jobs/1/"),
    "Portal, instruments": ("customer", "/portal/"),
    "Portal, orders": ("customer", "/portal/orders/"),
    "Portal, certificates": ("customer", "/portal/certificates/"),
    "API, instruments": ("token", "/api/v1/instruments/"),
    "API, jobs": ("token", "/api/v1/jobs/"),
    "API, orders": ("token", "/api/v1/orders/"),
    "API, certificates": ("token", "/api/v1/certificates/"),
    "API, recalls": ("token", "/api/v1/recalls/"),
}
