"""Measured work survives a reload, travels as a link, and moves to another server as a file."""

from benchmarks.visitor import serve
from tests.browser.tab import Tab, file
from tests.export.work import record

# Without a graphics card, the map is far quicker than 3-D.
FLAT = "?example=two_modes&show.flat=1&v=1"
REFUSE_STORAGE = """
for (const name of ["indexedDB", "sessionStorage"]) {
  const real = window[name];
  const ours = () => /prony|blob:/.test(new Error().stack);
  Object.defineProperty(window, name, {
    get() { if (ours()) throw new DOMException("refused", "SecurityError"); return real; },
  });
}
"""


def table(tab):
    """The frequencies and dampings, with their error bars, on whichever page shows them."""
    cells = tab.page.locator("table[data-name=modes] tbody tr:first-child td").all_text_contents()
    return [cell for cell in cells if "±" in cell and "Hz" not in cell and "%" not in cell]


def sidebar(tab):
    return tab.page.get_by_test_id("stSidebar")


def reload(tab, until):
    with tab.rerun() as page:
        page.reload()
        until.first.wait_for()


def test_corrected_upload_gives_the_same_table_after_a_reload_by_link_and_by_project(
    visit, browser, tmp_path
):
    tab = visit(FLAT)
    tab.upload(file("wing-7.csv", record().content))
    tab.click("Pin")
    tab.click("Strike out mode 2")
    corrected = table(tab)
    assert [round(frequency) for frequency in tab.frequencies()] == [12, 47]
    assert len(corrected) == 4
    sidebar(tab).get_by_text("Kept in this browser").wait_for()

    reload(tab, until=sidebar(tab).get_by_text("wing-7.csv"))
    assert table(tab) == corrected
    assert tab.page.get_by_text("Pinned: wing-7.csv").is_visible()

    link = tab.link()
    assert len(link) < 4000 and "wing" not in link + tab.page.url
    tab.page.get_by_role("button", name="Share").click()
    assert tab.page.get_by_text("no samples and no file name").is_visible()
    project = tmp_path / "wing-7.prony"
    project.write_bytes(tab.download("Project file").read_bytes())
    tab.page.keyboard.press("Escape")

    sidebar(tab).get_by_role("button", name="Forget").click()
    sidebar(tab).get_by_text("Not kept").wait_for()
    reload(tab, until=tab.page.get_by_text("A shared result"))
    assert table(tab) == corrected

    with browser.new_context() as elsewhere:
        # The colleague's browser refuses all storage.
        elsewhere.add_init_script(REFUSE_STORAGE)
        colleague = visit(link, elsewhere)
        assert table(colleague) == corrected
        assert colleague.page.get_by_text("Drawn from the modes, not from the data").is_visible()
        assert colleague.chart("drawn_surface").locator("canvas").count()

        with serve() as restarted:
            later = Tab(elsewhere.new_page()).open(f"{restarted.url}/{FLAT}")
            later.upload(project)
            assert table(later) == corrected
            assert later.page.get_by_text("Pinned: wing-7.csv").is_visible()
            sidebar(later).get_by_text("will not keep your file").wait_for()
            assert later.faults == []
            later.page.close()
