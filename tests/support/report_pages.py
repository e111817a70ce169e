"""What the tests of the report's page share, whatever the browser."""

from humanpower.pipelines.studies.report.writing import report

WINDOWS = [(700, 800), (1366, 768)]

OUT_OF_SIGHT = """["#scene > *", "#policy", "#power", "#message", "#takes"].filter(selector => {
    const box = document.querySelector(selector).getBoundingClientRect();
    return box.top < 0 || box.left < 0 || box.bottom > innerHeight || box.right > innerWidth || !box.height;
}).concat(document.documentElement.scrollWidth > innerWidth ? ["the page is too wide"] : [])"""
"""A script: those of the scene and its numbers that are not wholly in the window."""


def page_of(run):
    return report(run, "page.html", overwrite=True)["page"]


def state_shown(page):
    return page.text_content("#state-name")


def press(page, title):
    page.get_by_role("button", name=title, exact=True).click()


def open_state(page, words):
    page.fill("#picker", words)
    page.press("#picker", "Enter")
