"""Bare FastAPI, with one canned status."""

from fastapi import FastAPI, Response

STATUS = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<Acknowledgement_Status>\n'
    "        <createdDateTime>2027-03-10T09:00Z</createdDateTime>\n        <status>DONE</status>\n"
    "        <ticketNumber>1804669200000</ticketNumber>\n</Acknowledgement_Status>\n"
)

app = FastAPI()


@app.get("/topase-api/api/v1/submission/status/{ticket}")
async def read_status(ticket: str) -> Response:
    return Response(STATUS, media_type="application/xml")
