"""Writes a project and a link in today's formats: python -m tests.make_fixtures

Run it once for each new version of a format, and leave the older files as they are.
"""

from pathlib import Path

from prony_core import export, link
from prony_core.files import project
from tests.export.work import simulated_project

FIXTURES = Path(__file__).parent / "fixtures"

if __name__ == "__main__":
    work = simulated_project()
    address = export.project_link(work, "http://127.0.0.1:8501")
    contents = {
        f"project-v{project.VERSION}.prony": export.project_file(work),
        f"links-v{link.VERSION}.txt": f"{address}\n".encode(),
    }
    for name, content in contents.items():
        if not (FIXTURES / name).exists():
            (FIXTURES / name).write_bytes(content)
