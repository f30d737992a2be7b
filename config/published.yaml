# What is published about the real mechanism. Most figures are from news of ACER's yearly monitoring reports,
# since the reports themselves were not at hand. The parties and borders are those of the starting workspace.

sources:
  acer-2015: https://www.acer.europa.eu/news-and-events/news/acer-has-published-its-monitoring-report-2015-inter-transmission-system-operator-compensation-mechanism
  acer-2016: https://acer.europa.eu/news-and-events/news/acer-publishes-its-monitoring-report-inter-transmission-system-operator-compensation-mechanism
  acer-2018: https://documents.acer.europa.eu/Media/News/Pages/ACER-publishes-its-annual-monitoring-report-on-the-Inter-Transmission-System-Operator-Compensation-mechanism.aspx
  acer-2019: https://www.acer.europa.eu/news-and-events/news/cost-electricity-losses-driving-significant-increase-inter-tso-compensation-fund-which-now-reaches-289-million-euros
  acer-2020: https://mondovisione.com/media-and-resources/news/acer-reports-on-implementation-of-the-inter-transmission-system-operator-compens/
  acer-2021: https://www.acer.europa.eu/news-and-events/news/another-record-high-inter-tso-compensation-itc-mechanism-fund-size-2021
  acer-2022: http://mondovisione.com/media-and-resources/news/acer-compensation-surged-for-grid-operators-covering-losses-from-cross-border-t
  acer-2023: https://mondovisione.com/media-and-resources/news/compensation-for-grid-operators-covering-cross-border-power-losses-reached-new-p-2025312
  acer-2024: https://energiaoltre.it/?p=291096
  # The perimeter fees themselves stand in rulebooks/eu838.yaml.
  fee-2021: http://hotnews.md/articles/view.hot?id=72196
  fee-2022: http://hotnews.md/articles/view.hot?id=72196
  fee-2023: https://ipn.md/index.php/en/print/romania-reduces-tax-on-electricity-imports-and-exports-to-moldova-and-ukraine--7966_1105431.html
  fee-2025: ENTSO-E's news of 25 March 2025

fund_meur:
  2015: {value: 253, source: acer-2015, doubt: the published losses plus 100}
  2016: {value: 258.5, source: acer-2016, doubt: the published losses plus 100}
  2018: {value: 256.5, source: acer-2018}
  2019: {value: 289, source: acer-2019, doubt: the source says just above}
  2020: {value: 352.8, source: acer-2020}
  2021: {value: 364.5, source: acer-2021}
  2022: {value: 605, source: acer-2022, doubt: the source says approximately}
  2023: {value: 1240, source: acer-2023, doubt: "the source says nearly; a later article says 1,140"}
  2024: {value: 879.9, source: acer-2024}

perimeter_income_meur:
  2018: {value: 14.9, source: acer-2018, doubt: 5.8 % of the fund}
  2019: {value: 20.9, source: acer-2019}
  2020: {value: 10.8, source: acer-2020}
  2021: {value: 12.4, source: acer-2021, doubt: the 3.4 % of the fund that the parties did not pay}
  2023: {value: 16.7, source: acer-2023}

# The only figures by party that could be read. The two amounts are converted from a Norwegian article, a weak source.
# `estimated` is what `itc estimate 2023` gives on ENTSO-E's flows; a test keeps it so.
comparison:
  year: 2023
  receivers: [AT, CH, CZ, DK, PL, SK]
  payers: [IT, NO]
  rows:
    signs: {label: "Parties on the right side, of the eight that ACER names", published: "8", estimated: "8"}
    DK: {label: "Denmark receives, EUR million", published: about 88, estimated: "51"}
    NO: {label: "Norway pays, EUR million", published: about 66, estimated: "45"}
    receivers: {label: "Share of AT, CH, CZ, DK, PL and SK in all that is received, %", published: over 75, estimated: "56"}
    payers: {label: "Share of IT and NO in all that is paid, %", published: over 50, estimated: "41"}

# Ember's yearly demand for 2023 (CC BY 4.0), to two digits. AL, BA, UA and XK are round guesses.
load_twh:
  {
    AL: 8, AT: 71, BA: 12, BE: 84, BG: 37, CH: 61, CZ: 67, DE: 510, DK: 37, EE: 9.2, ES: 270, FI: 83, FR: 470,
    GB: 320, GR: 54, HR: 19, HU: 47, IE: 35, IT: 310, LT: 12, LU: 6.6, LV: 7.2, ME: 3.4, MK: 7.1, NL: 110,
    NO: 140, PL: 170, PT: 56, RO: 54, RS: 37, SE: 140, SI: 14, SK: 26, UA: 100, XK: 7
  }

# What each border carried both ways in 2024 by ENTSO-E's monthly statistics, to two digits. It only sizes gaps.
border_gwh:
  {
    AL-GR: 1700, AL-ME: 1700, AL-XK: 940, AM-GE: 200, AT-CH: 4200, AT-CZ: 6200, AT-DE: 8600, AT-HU: 6000,
    AT-IT: 1600, AT-SI: 6100, AZ-GE: 1100, BA-HR: 3600, BA-ME: 3800, BA-RS: 1500, BE-DE: 6100, BE-FR: 17000,
    BE-GB: 6100, BE-LU: 960, BE-NL: 9400, BG-GR: 2700, BG-MK: 1200, BG-RO: 4500, BG-RS: 1700, BG-TR: 1500,
    BY-LT: 1000, CH-DE: 12000, CH-FR: 14000, CH-IT: 21000, CZ-DE: 8600, CZ-PL: 5900, CZ-SK: 10000, DE-DK: 13000,
    DE-FR: 21000, DE-LU: 2800, DE-NL: 12000, DE-NO: 8200, DE-PL: 9900, DE-SE: 3400, DK-GB: 6500, DK-NL: 4000,
    DK-NO: 9800, DK-SE: 11000, EE-FI: 4200, EE-LV: 2300, EE-RU: 1100, ES-FR: 15000, ES-PT: 16000, FI-NO: 290,
    FI-SE: 9600, FR-GB: 21000, FR-IT: 20000, GB-IE: 2800, GB-NL: 4900, GB-NO: 10000, GE-RU: 1200, GE-TR: 1700,
    GR-IT: 3100, GR-MK: 2900, GR-TR: 870, HR-HU: 4200, HR-RS: 1900, HR-SI: 5700, HU-RO: 3300, HU-RS: 1600,
    HU-SI: 1800, HU-SK: 13000, HU-UA: 2200, IT-ME: 3700, IT-MT: 970, IT-SI: 5500, LT-LV: 1900, LT-PL: 2300,
    LT-RU: 130, LT-SE: 5300, LV-RU: 550, MD-RO: 2600, MD-UA: 2400, ME-RS: 1400, ME-XK: 1300, MK-RS: 930,
    MK-XK: 1600, NL-NO: 4100, NO-SE: 12000, PL-SE: 3400, PL-SK: 3800, PL-UA: 940, RO-RS: 2300, RO-UA: 2400,
    RS-XK: 1500, SK-UA: 3500
  }
