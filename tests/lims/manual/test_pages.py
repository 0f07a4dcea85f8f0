import pytest

from lims.manual import pages

CHINESE = {"Accept-Language": "zh-CN"}


@pytest.fixture
def written(tmp_path, monkeypatch):
    def write(**texts):
        paths = {name.replace("_", "."): tmp_path / name.replace("_", ".") for name in texts}
        for path, text in zip(paths.values(), texts.values(), strict=True):
            path.write_text(text, "utf-8")
        monkeypatch.setattr(pages, "files", lambda: paths)

    return write


def test_raw_html_and_script_links_stay_text(written):
    written(a_md="# A\n\n<script>x</script> <table> [b](javascript:x)")
    html = pages.render("a.md", in_chinese=False).html
    assert "&lt;script&gt;x&lt;/script&gt; &lt;table&gt; [b](javascript:x)" in html


def test_a_heading_answers_to_its_anchor_in_either_language(written):
    written(a_md="# A\n## Who, `when`\n## Who, when", a_zh_md="# 甲\n## 何人\n## 何时\n一，\n二")
    for name in ("a.md", "a.zh.md"):
        chinese = pages.render(name, in_chinese=True).html
        assert '<h2 id="何时"><span id="who-when-1">何时</span></h2>' in chinese
        assert "一，二" in chinese
        assert '<h2 id="who-when"><span id="何人">' in pages.render(name, in_chinese=False).html


def test_the_manual_is_in_the_readers_language_or_else_in_english(as_user):
    reader = as_user("reception")
    assert 'href="/manual/"' in reader.get("/").text
    assert "Amending and withdrawing" in reader.get("/manual/daily-work/signing.md").text
    chinese = reader.get("/manual/daily-work/signing.md", headers=CHINESE).text
    assert "更正与撤回" in chinese
    assert "本页只有英文版" not in chinese
    english = reader.get("/manual/integration/api.md", headers=CHINESE).text
    assert "REST API" in english
    assert "本页只有英文版" in english


def test_every_file_of_the_manual_opens_and_no_other(as_user):
    reader = as_user("assessor")
    for name in pages.files():
        assert reader.get(f"/manual/{name}").status_code == 200, name
    assert reader.get("/manual/images/job.png")["Content-Type"] == "image/png"
    for name in ("missing.md", "daily-work", "../pyproject.toml", "%2E%2E/README.md", "a%00.md"):
        assert reader.get(f"/manual/{name}").status_code == 404, name
