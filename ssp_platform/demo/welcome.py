import json

from ssp_platform.data_folder import DataFolder
from ssp_platform.demo.credentials import Credentials
from ssp_platform.demo.market import BUSINESSES
from ssp_platform.demo.seed import LOGINS


def welcome(url: str, credentials: Credentials, folder: DataFolder) -> str:
    business = BUSINESSES[0]
    keys = credentials.tenants[0]
    offer = {"id": "o1", "exchange": business.exchanges[0], "advertiser": business.buyers[0].name, "imp_price": "0.05"}
    logins = "\n".join(f"  {name:<17} {credentials.passwords[name]}   {about}" for name, about in LOGINS.items())
    return f"""
The demo is running. Its tenants and traffic are simulated.

  Console   {url}/admin/
  A phone   {url}/demo/phone
  API docs  {url}/api/docs
  Data      {folder.path}

Log in as:
{logins}

Place an ad:
  curl {url}/api/v1/placements -H 'Authorization: Bearer {keys.operator_key}' \
-H 'Content-Type: application/json' -d '{json.dumps({"offers": [offer]})}'

Ctrl-C stops it. The data is kept."""
