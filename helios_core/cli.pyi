from ._cli.options import model_options as model_options, output_options as output_options
from ._cli.output import check_outputs as check_outputs, deliver as deliver
from ._cli.progress import ProgressDisplay as ProgressDisplay
from ._cli.solve import running as running
from ._cli.text import print_json as print_json, say as say
from ._config.template import configuration_text as configuration_text
from ._results.summary import summary_rows as summary_rows
