from bayesspread.testing import Contract


class TestNelsonSiegel(Contract):
    specifications = ("nelson-siegel",)
