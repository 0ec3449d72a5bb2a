"""An OpenAPI schema as subjects and members. Components are written out, so they may be renamed."""


def describe(schema):
    components = schema["components"]["schemas"]
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            subject = f"api {path.removeprefix('/api/v1/')} {method.upper()}"
            yield subject, operation["responses"]
            for place in ("path", "query", "header"):
                parameters = [p for p in operation.get("parameters", ()) if p["in"] == place]
                as_object = {
                    "properties": {each["name"]: each["schema"] for each in parameters},
                    "required": [each["name"] for each in parameters if each.get("required")],
                }
                for name, members in _shape(f"{subject} {place}", as_object, components, sent=True):
                    # They join the operation's own line, so that a first required one shows.
                    is_top = name == f"{subject} {place}"
                    yield (
                        (subject, [f"{place}.{m}" for m in members]) if is_top else (name, members)
                    )
            body = operation.get("requestBody", {})
            yield subject, ["body" + "!" * body.get("required", False)] if body else []
            for media_type, content in body.get("content", {}).items():
                name = _named(f"{subject} body", media_type)
                yield from _shape(name, content["schema"], components, sent=True)
            for status, response in operation["responses"].items():
                for media_type, content in response.get("content", {}).items():
                    is_error = content["schema"].get("$ref", "").endswith("/Errors")
                    name = "api errors" if is_error else _named(f"{subject} {status}", media_type)
                    yield from _shape(name, content["schema"], components, sent=False)


def _named(subject, media_type):
    return subject if media_type == "application/json" else f"{subject} {media_type}"


def _shape(subject, schema, components, *, sent):
    for variant in _variants(schema, components):
        if "items" in variant:
            yield from _shape(f"{subject}[]", variant["items"], components, sent=sent)
        if isinstance(values := variant.get("additionalProperties"), dict):
            yield from _shape(f"{subject}.*", values, components, sent=sent)
        if "enum" in variant:
            yield subject, [f"={value}".replace(" ", "_") for value in variant["enum"]]
        if variant.get("format") == "binary":
            yield subject, []
        for name, field in variant.get("properties", {}).items():
            types = sorted(_types(field, components))
            if sent:
                # A request's field may come to take more types; an answer's may not.
                mark = "!" * (name in variant.get("required", ()))
                yield subject, [f"{name}:{each}{mark}" for each in types]
            else:
                yield subject, [f"{name}:{'|'.join(types)}"]
            yield from _shape(f"{subject}.{name}", field, components, sent=sent)


def _types(schema, components):
    variants = list(_variants(schema, components))
    types = {variant["type"] for variant in variants if "type" in variant} or {"any"}
    return types | {"null" for variant in variants if variant.get("nullable")}


def _variants(schema, components):
    if "$ref" in schema:
        schema = components[schema["$ref"].rpartition("/")[2]]
    yield schema
    for inner in (*schema.get("allOf", ()), *schema.get("oneOf", ()), *schema.get("anyOf", ())):
        yield from _variants(inner, components)
