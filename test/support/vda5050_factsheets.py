"""Factsheets for test vehicles, in the words of each version."""

from support.vda5050_schemas import check_schema

INSTANT = ("startPause", "stopPause", "cancelOrder", "stateRequest", "factsheetRequest")

PHYSICS = {
    "least_speed": ("speedMin", "minimumSpeed", 0.01),
    "speed": ("speedMax", "maximumSpeed", 2.0),
    "acceleration": ("accelerationMax", "maximumAcceleration", 2.0),
    "deceleration": ("decelerationMax", "maximumDeceleration", 2.0),
    "least_height": ("heightMin", "minimumHeight", 0.3),
    "height": ("heightMax", "maximumHeight", 0.3),
    "width": ("width", "width", 0.3),
    "length": ("length", "length", 0.4),
}
STRINGS = {
    "message": ("msgLen", "maximumMessageLength", 0),
    "id": ("idLen", "maximumIdLength", 0),
    "numerical": ("idNumericalOnly", "idNumericalOnly", False),
    "load_id": ("loadIdLen", "maximumLoadIdLength", 0),
}
TIMING = {
    "order_interval": ("minOrderInterval", "minimumOrderInterval", 0),
    "state_interval": ("minStateInterval", "minimumStateInterval", 0),
    "heartbeat": ("defaultStateInterval", "defaultStateInterval", 30),
}


def action(kind, scope, parameters=None, **more):
    """`parameters` maps each key to whether it is optional."""
    if parameters is not None:
        more["actionParameters"] = [
            {"key": key, "valueDataType": "STRING", "isOptional": optional}
            for key, optional in parameters.items()
        ]
    return {"actionType": kind, "actionScopes": [scope]} | more


def factsheet(version, arrays=None, fields=None, actions=(), kind="CARRIER", **figures):
    """`fields` maps optional fields to SUPPORTED or REQUIRED; `figures` are keys of the tables."""
    third = version.startswith("3.")
    assert set(figures) <= {*PHYSICS, *STRINGS, *TIMING}

    def section(table):
        return {row[third]: figures.get(key, row[2]) for key, row in table.items()}

    def named(second_name, third_name, value):
        return {third_name if third else second_name: value}

    interruptible = {"pauseAllowed": True, "cancelAllowed": True} if third else {}
    sheet = {
        "headerId": 0,
        "timestamp": "2026-01-01T00:00:00.000Z",
        "version": version,
        "manufacturer": "virtual",
        "serialNumber": "agv",
        "typeSpecification": {
            "seriesName": "model",
            "localizationTypes": ["NATURAL"],
            "navigationTypes": ["VIRTUAL_LINE_GUIDED"],
            **named("agvKinematic", "mobileRobotKinematics", "DIFFERENTIAL" if third else "DIFF"),
            **named("agvClass", "mobileRobotClass", kind),
            **named("maxLoadMass", "maximumLoadMass", 100),
        },
        "physicalParameters": section(PHYSICS),
        "protocolLimits": {
            **named("maxStringLens", "maximumStringLengths", section(STRINGS)),
            **named("maxArrayLens", "maximumArrayLengths", arrays or {}),
            "timing": section(TIMING),
        },
        "protocolFeatures": {
            "optionalParameters": [
                {"parameter": f"order.{name}", "support": support}
                for name, support in (fields or {}).items()
            ],
            **named("agvActions", "mobileRobotActions", [a | interruptible for a in actions]),
        },
        **named("agvGeometry", "mobileRobotGeometry", {}),
        "loadSpecification": {},
    }
    check_schema("factsheet", sheet)
    return sheet
