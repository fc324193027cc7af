import argparse
import shutil
import zipfile
from pathlib import Path

from ssp_platform.commands.backup import DUMP, require_embedded
from ssp_platform.data_folder import DataFolder
from ssp_platform.embedded.sharing import EmbeddedServers
from ssp_platform.errors import CommandFailed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="a file that `ssp backup` wrote")


def run(options: argparse.Namespace) -> None:
    require_embedded()
    folder = DataFolder.from_environment()
    if folder.has_database:
        raise CommandFailed(f"{folder.path} has a database already. Set SSP_DATA_DIR to a new folder")
    try:
        with zipfile.ZipFile(options.file) as archive:
            if DUMP not in archive.namelist() or archive.testzip():
                raise zipfile.BadZipFile
            folder.create()
            for name in archive.namelist():
                Path(archive.extract(name, folder.path)).chmod(0o600)
    except zipfile.BadZipFile:
        raise CommandFailed(f"{options.file} is not a whole backup") from None
    servers = EmbeddedServers(folder, redis=False)
    try:
        with servers.running():
            servers.postgres.run_client("pg_restore", "--single-transaction", str(folder.path / DUMP))
    except BaseException:
        shutil.rmtree(servers.postgres.data, ignore_errors=True)  # so that it can be tried again
        raise
    finally:
        (folder.path / DUMP).unlink()
    print(f"Restored into {folder.path}. The ledger is rebuilt when the platform starts.")
