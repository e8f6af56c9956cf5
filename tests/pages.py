import re


def assert_links_resolve(reports):
    pages = {page.name: page.read_text("utf-8") for page in reports.glob("*.html")}
    assert "index.html" in pages
    for name, text in pages.items():
        for path, fragment in re.findall(r'<a [^>]*href="(?!https:)([^"#]*)#?([^"]*)"', text):
            assert (reports / path).exists(), (name, path)
            assert not fragment or f'id="{fragment}"' in pages[path or name], (name, fragment)
