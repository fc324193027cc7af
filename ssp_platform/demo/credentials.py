"""The demo's generated passwords and keys. The database holds only their hashes, so they are kept in a private file."""

import msgspec

from ssp_platform.data_folder import DataFolder

FILE = "demo-credentials.json"


class TenantKeys(msgspec.Struct):
    name: str
    uid: str
    operator_key: str
    supply_key: str
    public_key: str = ""  # of the phone's app


class Credentials(msgspec.Struct):
    passwords: dict[str, str] = {}  # by username
    tenants: list[TenantKeys] = []

    @classmethod
    def read(cls, folder: DataFolder) -> "Credentials":
        try:
            return msgspec.json.decode((folder.path / FILE).read_bytes(), type=cls)
        except (FileNotFoundError, msgspec.DecodeError):
            return cls()

    def write(self, folder: DataFolder) -> None:
        folder.write_private(FILE, msgspec.json.format(msgspec.json.encode(self)).decode())
