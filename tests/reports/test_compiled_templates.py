from jinja2 import Environment

from pipeline.reports.compiled_templates import CompiledTemplates


def test_a_template_is_compiled_again_only_if_it_or_its_settings_changed_or_its_copy_is_damaged(tmp_path):
    template, settings, compiled = tmp_path / "page.html", tmp_path / "settings.py", []

    class Counting(Environment):
        def compile(self, *arguments):
            compiled.append(arguments)
            return super().compile(*arguments)

    def page():
        environment = Counting(loader=CompiledTemplates(tmp_path, settings), autoescape=True)
        return environment.get_template("page.html").render(word="<b>"), len(compiled)

    settings.write_text("one")
    template.write_text("a {{ word }}")
    assert page() == page() == ("a &lt;b&gt;", 1)
    template.write_text("b {{ word }}")
    assert page() == page() == ("b &lt;b&gt;", 2)
    settings.write_text("two")
    assert page() == ("b &lt;b&gt;", 3)
    [copy] = (tmp_path / "__pycache__").iterdir()
    copy.write_bytes(copy.read_bytes()[:-9])
    assert page() == page() == ("b &lt;b&gt;", 4)
