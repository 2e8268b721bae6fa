"""`python -m evac.json_schema` rewrites the schema's file."""

from evac.json_schema.building_file import PATH, schema_text

if __name__ == "__main__":
    PATH.write_text(schema_text(), encoding="utf-8", newline="\n")
    print(f"Wrote {PATH}")
