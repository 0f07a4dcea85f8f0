from lims.clients.models import Contact
from lims.clients.services import save_contact


def add_contact(lab, client, email, **values):
    values = {"name": "Metering engineer", "email": email, **values}
    return save_contact(lab.users["reception"], Contact(client=client), values)


def change_contact(lab, contact, **values):
    return save_contact(lab.users["reception"], contact, values)
