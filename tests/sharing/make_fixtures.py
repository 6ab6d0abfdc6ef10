"""Writes a project and a link in today's formats: python -m tests.sharing.make_fixtures

Run it once for each new version of a format, and leave the older files as they are.
"""

from pathlib import Path
from urllib.parse import urlencode

from prony_core import export, link
from prony_core.export.linked import with_result
from prony_core.files import project
from tests.sharing.work import linked_view, simulated_project

FIXTURES = Path(__file__).parent / "fixtures"

if __name__ == "__main__":
    work = simulated_project()
    query = urlencode(link.to_query(with_result(linked_view(work), work.saved)))
    contents = {
        f"project-v{project.VERSION}.prony": export.project_file(work),
        f"links-v{link.VERSION}.txt": f"http://127.0.0.1:8501/?{query}\n".encode(),
    }
    for name, content in contents.items():
        if not (FIXTURES / name).exists():
            (FIXTURES / name).write_bytes(content)
