"""References that several components share."""

MALIK_2017 = """@article{Malik2017,
  author = {Malik, M. and Grosheintz, L. and Mendon{\\c{c}}a, J. M. and Grimm, S. L. and Lavie, B. and
            Kitzmann, D. and Tsai, S.-M. and Burrows, A. and Kreidberg, L. and Bedell, M. and Bean, J. L. and
            Stevenson, K. B. and Heng, K.},
  title = {{HELIOS}: An Open-source, {GPU}-accelerated Radiative Transfer Code for Self-consistent
           Exoplanetary Atmospheres},
  journal = {The Astronomical Journal}, volume = {153}, pages = {56}, year = {2017}
}"""

HENG_2014 = """@article{Heng2014,
  author = {Heng, K. and Mendon{\\c{c}}a, J. M. and Lee, J.-M.},
  title = {Analytical Models of Exoplanetary Atmospheres. {II}. Radiative Transfer via the Two-stream
           Approximation},
  journal = {The Astrophysical Journal Supplement Series}, volume = {215}, pages = {4}, year = {2014}
}"""

HITEMP_TABLES = (
    "@article{Rothman2010, author = {Rothman, L. S. and Gordon, I. E. and Barber, R. J. and others}, "
    "journal = {JQSRT}, volume = {111}, pages = {2139}, year = {2010}}",
    "@article{GrimmHeng2015, author = {Grimm, S. L. and Heng, K.}, journal = {ApJ}, volume = {808}, pages = {182}, "
    "year = {2015}}",
    "@misc{WoganClimaData, author = {Wogan, N.}, title = {photochem\\_clima\\_data}, "
    "url = {https://github.com/Nicholaswogan/photochem_clima_data}}",
)

KURUCZ_1979 = (
    "@article{Kurucz1979, author = {Kurucz, R. L.}, journal = {ApJS}, year = {1979}, volume = {40}, "
    "pages = {1}}"
)
