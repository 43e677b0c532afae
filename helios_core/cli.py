"""What a plugin's command needs to behave like `helios solve`."""

from typing import TYPE_CHECKING

from ._lazy import exports

if TYPE_CHECKING:
    from ._cli.options import model_options, output_options
    from ._cli.output import check_outputs, deliver
    from ._cli.solve import running
    from ._cli.text import print_json, say
    from ._summary import summary_rows
    from ._template import configuration_text
else:
    __all__, __getattr__ = exports(
        __name__,
        {
            "_cli.options": "model_options output_options",
            "_cli.output": "check_outputs deliver",
            "_cli.text": "print_json say",
            "_cli.solve": "running",
            "_summary": "summary_rows",
            "_template": "configuration_text",
        },
    )
