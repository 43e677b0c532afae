from .equilibrium_derivatives import derivatives as derivatives
from .fit_file import Fit as Fit
from .likelihood import Likelihood as Likelihood
from .run import fit as fit
from .sampling import Samples as Samples
