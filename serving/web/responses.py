from django.http import HttpResponse


class PlainResponse(dict[str, str]):
    """A 200 with these headers, which are ours and need no checks. Django's own is slow to make."""

    status_code = 200

    def __init__(self, content: bytes, headers: dict[str, str]) -> None:
        super().__init__(headers)
        self.content = content


Response = HttpResponse | PlainResponse


def for_django(response: Response) -> HttpResponse:
    return response if isinstance(response, HttpResponse) else HttpResponse(response.content, headers=response)
