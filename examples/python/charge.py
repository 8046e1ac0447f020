"""Charges a subscriber, with Python's standard library and kcat.

    python3 charge.py ORDER-ID SUBSCRIBER MINOR-UNITS

It shows all that is on the wire. In a real system, Confluent's Avro serializer does the same work.
"""

import json
import os
import struct
import subprocess
import sys
import tempfile
import time
import urllib.request


def long(number):
    """Avro's zig-zag varint."""
    rest, out = (number << 1) ^ (number >> 63), b""
    while rest > 0x7F:
        out += bytes([rest & 0x7F | 0x80])
        rest >>= 7
    return out + bytes([rest])


def names_in(schema):
    """Each named type, because a schema spells one out only where it first appears."""
    if isinstance(schema, list):
        return {name: found for part in schema for name, found in names_in(part).items()}
    if isinstance(schema, str):
        return {}
    own = {schema["name"]: schema} if "name" in schema else {}
    return own | names_in([field["type"] for field in schema.get("fields", [])])


def encode(schema, value, names):
    if isinstance(schema, list):  # Airtoll's unions are all ["null", something].
        return long(0) if value is None else long(1) + encode(schema[1], value, names)
    if isinstance(schema, str):
        schema = names.get(schema.split(".")[-1], {"type": schema})
    kind = schema["type"]
    if kind == "record":
        fields = {field["name"]: field["type"] for field in schema["fields"]}
        if strays := value.keys() - fields.keys():
            raise ValueError(f"{schema['name']} has no field {strays}")
        return b"".join(encode(part, value.get(name), names) for name, part in fields.items())
    if kind == "enum":
        return long(schema["symbols"].index(value))
    if kind == "string":
        return long(len(value.encode())) + value.encode()
    if kind in ("int", "long"):
        return long(value)
    raise ValueError(f"This example cannot write a {kind}")


order_id, subscriber, minor_units = sys.argv[1:]
command = {
    "id": order_id,  # Running this again with the same id charges nothing more.
    "time": int(time.time() * 1000),
    "merchant": "acme",
    "kind": "CHARGE",
    "charge": {
        "subscriber": subscriber,
        "product": "quiz",
        "amount": {"minorUnits": int(minor_units), "currency": "EUR"},
        "consent": {"channel": "WEB", "text": "Buy hints"},
    },
}

topic = os.environ.get("AIRTOLL_TOPIC_PREFIX", "airtoll.") + "charge.commands"
latest = f"{os.environ['AIRTOLL_REGISTRY_URL']}/subjects/{topic}-value/versions/latest"
with urllib.request.urlopen(latest, timeout=30) as reply:
    registered = json.load(reply)
schema = json.loads(registered["schema"])

# A zero byte, the schema's id in four bytes, and then the Avro.
record = struct.pack(">bI", 0, registered["id"]) + encode(schema, command, names_in(schema))

with tempfile.NamedTemporaryFile() as file:  # kcat sends a file as one record.
    file.write(record)
    file.flush()
    where = ["-b", os.environ["AIRTOLL_KAFKA_BROKERS"], "-t", topic, "-k", subscriber]
    subprocess.run(["kcat", "-P", "-X", "acks=all", *where, file.name], check=True)
