from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

from django.utils.translation import gettext_lazy as _

from calibration.core.text import Text
from calibration.tables import Field
from calibration.tables.registers import Entry
from lims.clients.models import Client, Contact
from lims.clients.names import name_key
from lims.clients.services import save_client, save_contact
from lims.core.access import Permission
from lims.imports.registers.columns import column
from lims.imports.registers.plan import Item, Plan, take

CLIENT_HEADINGS = (
    "客户,客户名称,客户单位,单位名称,企业名称,公司名称,用户名称,委托单位,委托单位名称,委托方,"
    "委托方名称,送检单位,送检单位名称,送校单位,受检单位,被检单位,使用单位,所属单位,"
    "Client,Customer,Company"
)


class ClientIndex:
    """The stored clients that go by any of `names`, in either language."""

    def __init__(self, names: Sequence[str]) -> None:
        self._new = cache(lambda key: Client(name_key=key))
        self._wanted = wanted = set(map(name_key, names))
        keys: dict[str, list[int]] = defaultdict(list)
        for pk, *own in Client.objects.values_list("pk", "name", "name_en").iterator():
            for name in {name_key(each) for each in own} & wanted:
                keys[name].append(pk)
        clients = Client.objects.in_bulk([pk for found in keys.values() for pk in found])
        self._named = {name: [clients[pk] for pk in found] for name, found in keys.items()}

    def find(self, plan: Plan, row: int, key: str, name: str) -> Client:
        """The client of that name, or else a new one."""
        found = self._named.get(name_key(name), [])
        found = [each for each in found if each.name == name] or found
        found = list(dict.fromkeys(each.survivor for each in found))
        if len(found) > 1:
            plan.refuse(row, key, _("Several clients go by this name. Write it as registered."))
        # With its key, a new one does not look for its twins again.
        return found[0] if found else self._new(name_key(name))

    def could_find(self, client: Client) -> bool:
        return not self._wanted.isdisjoint(
            map(name_key, filter(None, (client.name, client.name_en)))
        )


class ClientPlan(Plan):
    """A client with several contacts has a row for each."""

    title = _("Clients")
    permission = Permission.EDIT
    list_route = "clients:list"
    models = Client, Contact

    @staticmethod
    def columns() -> list[Field]:
        return [
            column(Client, "name", f"名称,Client name,{CLIENT_HEADINGS}", required=True),
            column(Client, "name_en", "英文名称,English name"),
            column(
                Client,
                "address",
                "地址,客户地址,单位地址,通讯地址,通信地址,联系地址,详细地址,委托方地址",
            ),
            column(Client, "address_en", "英文地址,English address"),
            column(Client, "external_id", "客户编号,客户编码,客户代码,Client code,Customer ID"),
            Field("contact_name", Text("Contact", "联系人"), last_resort=["Contact person"]),
            column(Contact, "email", "邮箱,电子邮箱,电子邮件", key="contact_email"),
            column(
                Contact,
                "phone",
                "电话,联系电话,电话号码,手机,手机号,手机号码,Phone,Tel",
                key="contact_phone",
            ),
            column(Client, "language", "语言,Language"),
            column(Client, "wants_reminders"),
            column(Client, "notes", "备注,Remarks"),
        ]

    def prepare(self, entries: Sequence[Entry]) -> None:
        self.index = ClientIndex([each.values["name"] for each in entries])
        self.by_id = self.with_external_ids(Client.objects.all(), entries)
        self.contacts: dict[tuple[int, str], Contact] = {}
        if self.has_column("contact_name"):
            for contact in Contact.objects.order_by("pk").iterator():
                self.contacts[contact.client_id, name_key(contact.name)] = contact

    def needs_service(self, item: Item) -> bool:
        return isinstance(item.entry, Client) and not item.is_new and "name" in item.changes

    def relies_on(self, entry: Any) -> bool:
        if isinstance(entry, Client):
            return self.index.could_find(entry)
        return (Client, entry.client_id) in self.items

    def add(self, row: int, values: dict[str, Any]) -> None:
        person = take(values, ("name", "email", "phone"), "contact_")
        identity = name_key(values["name"])
        client = self.by_id.get(values.get("external_id", ""))
        if client is None:
            client = self.index.find(self, row, "name", values["name"])
            if client.pk:
                del values["name"]
        elif client.merged_into_id:
            client = self.survivor_of(row, client, values, ["name", "name_en"])
        item = self.put(identity, Item(client, save_client, row), values)
        self.earlier_row(row, item)
        if person:
            name = name_key(person.get("name", ""))
            contact = self.contacts.get((client.pk, name)) or Contact()
            own = Item(contact, save_contact, row, ("client", item), "contact_")
            self.put((item, name), own, person)
