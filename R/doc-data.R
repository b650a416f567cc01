#' Prostate-specific antigen in 97 men
#'
#' Clinical measures of men who were about to have a radical prostatectomy.
#'
#' @format A data frame with 97 rows:
#' \describe{
#'   \item{lcavol, lweight}{Log cancer volume, and log prostate weight.}
#'   \item{age}{Years.}
#'   \item{lbph}{Log amount of benign prostatic hyperplasia.}
#'   \item{svi}{Seminal vesicle invasion, 0 or 1.}
#'   \item{lcp}{Log capsular penetration.}
#'   \item{gleason, pgg45}{Gleason score, and the percentage of scores 4 or 5.}
#'   \item{lpsa}{Log prostate-specific antigen: the response.}
#'   \item{train}{`TRUE` for the 67 rows of the usual training set.}
#' }
#' @section Errata:
#' `lweight[32]` is corrected to `log(44.9)`. The source has `log(449.25)`, which Leng, Tran and Nott (2014) used.
#' @source Stamey, T. A. et al. (1989). *Journal of Urology* 141, 1076-1083. The values are those of the R package
#'   lasso2, which is under the GPL, version 2 or later.
#' @examples
#' summary(prostate)
"prostate"

#' Body fat and body measurements of 252 men
#'
#' Body fat was found by weighing under water. `brozek` and `siri` are both computed from `density`, so use only one of
#' the three in a model.
#'
#' @format A data frame with 252 rows:
#' \describe{
#'   \item{brozek, siri}{Percent body fat, by Brozek's and by Siri's equation.}
#'   \item{density}{Grams per cubic centimetre.}
#'   \item{age, weight, height}{Years, pounds and inches.}
#'   \item{neck, chest, abdomen, hip, thigh, knee, ankle, biceps, forearm, wrist}{Circumferences in centimetres.}
#' }
#' @section Errata:
#' Nothing is corrected. Row 42 has a height of 29.5 inches at 205 pounds, and most analyses leave it out. In rows 48,
#' 76, 96 and 169 the density does not match the body fat. In row 182 the equations give less than 0, recorded as 0.
#' @source Johnson, R. W. (1996). *Journal of Statistics Education* 4(1). The data were supplied by A. Garth Fisher, who
#'   allows **free distribution and non-commercial use**. The values are those of `fat` in the Python package faraway.
#' @examples
#' summary(bodyfat[-42, ])
"bodyfat"

#' Progression of diabetes in 442 patients
#'
#' Ten baseline measures, in their own units, and the progression of the disease a year later.
#'
#' @format A data frame with 442 rows:
#' \describe{
#'   \item{age, sex}{Years, and 1 or 2.}
#'   \item{bmi, map}{Body mass index, and mean arterial pressure.}
#'   \item{tc, ldl, hdl, tch}{Total cholesterol, low- and high-density lipoproteins, and `tc` over `hdl`.}
#'   \item{ltg, glu}{Probably the log of serum triglycerides, and blood sugar.}
#'   \item{y}{Progression: the response.}
#' }
#' @section Errata:
#' None are known. Most papers centre the columns and scale them to unit length, which this copy does not.
#' @source Efron, B., Hastie, T., Johnstone, I. and Tibshirani, R. (2004). Least angle regression. *Annals of
#'   Statistics* 32, 407-499. The values are those of the Python package scikit-learn, which is under the BSD 3-clause
#'   licence.
#' @examples
#' summary(diabetes)
"diabetes"

#' Ozone near Los Angeles on 330 days of 1976
#'
#' @format A data frame with 330 rows:
#' \describe{
#'   \item{Ozone}{The day's highest hourly ozone concentration: the response.}
#'   \item{Temp, InvTmp}{Temperature, and that at the base of the inversion, in degrees Fahrenheit.}
#'   \item{InvHt}{Height of the base of the inversion, in feet.}
#'   \item{Pres}{Pressure gradient to Daggett, in mm Hg.}
#'   \item{Vis}{Visibility, in miles.}
#'   \item{Hgt}{Height of the 500 millibar level at Vandenberg, in metres.}
#'   \item{Hum, Wind}{Humidity in percent, and wind speed in miles an hour.}
#' }
#' @section Errata:
#' Nothing is corrected. `InvHt` is cut off at 5,000.
#' @source Breiman, L. and Friedman, J. (1985). *Journal of the American Statistical Association* 80, 580-598. The
#'   values are those of the R package gclus, which is under the GPL, version 2 or later.
#' @examples
#' summary(ozone)
"ozone"

#' Functional MRI signals of 28 brain regions
#'
#' One scan of 250 time points.
#'
#' @format A data frame with 250 rows and 31 columns. **The first three are nuisance signals**: white matter (`WM`), the
#'   ventricles (`Vent`) and the whole brain (`Brain`). The others are regions, on the left (`L`) or right (`R`).
#' @section Errata:
#' Nothing is corrected. `APHG` stands among the left regions, and appears to be the counterpart of `RAntPHG`.
#' @source `fmri_timeseries.csv` in the Python package nitime, copyright the NIPY Developers, under the BSD 3-clause
#'   licence. Its notice is in `system.file("LICENSE-fmri", package = "balasso")`.
#' @examples
#' matplot(fmri[4:6], type = "l", lty = 1)
"fmri"
