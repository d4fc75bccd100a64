package analysis

import (
	"github.com/expgrid/expgrid/internal/analysis/finding"
	"github.com/expgrid/expgrid/internal/analysis/metamodel"
	"github.com/expgrid/expgrid/internal/analysis/number"
)

// Number is a float64 that is NaN in Go and null in JSON when undefined.
type Number = number.Number

var undefined = number.Undefined

// Analysis is the whole result. Sections that do not apply are left out.
type Analysis struct {
	Formula  string `json:"formula"`
	Response string `json:"response"`
	On       string `json:"on"`    // "replications", "means" or "rows"
	Units    string `json:"units"` // of the ANOVA and the surface: "coded" or "natural"
	Data     Counts `json:"data"`

	// The details are the findings and notes as values, in the order of their sentences.
	Findings       []string     `json:"findings"`
	FindingDetails finding.List `json:"finding_details,omitempty"`
	Notes          []string     `json:"notes,omitempty"`
	NoteDetails    finding.List `json:"note_details,omitempty"`

	Verdicts  []Verdict  `json:"verdicts,omitzero"` // nil in an analysis that 1.0.0 stored
	Curvature *Curvature `json:"curvature,omitempty"`
	Inference Inference  `json:"inference"`
	Effects   []Effect   `json:"effects,omitempty"`

	// EffectsMarginal tells that each effect is adjusted only for the terms that do not contain it.
	EffectsMarginal bool `json:"effects_marginal,omitempty"`

	Coefficients      []Coefficient `json:"coefficients"`
	CodedCoefficients []Coefficient `json:"coded_coefficients,omitempty"`
	Fit               Fit           `json:"fit"`
	Accuracy          *Accuracy     `json:"accuracy,omitempty"`
	ANOVA             ANOVA         `json:"anova"`
	LackOfFit         *LackOfFit    `json:"lack_of_fit,omitempty"`
	InestimableTerms  []string      `json:"inestimable_terms,omitzero"` // present if the model is rank-deficient
	Eliminated        []Eliminated  `json:"eliminated,omitempty"`

	Surface     *Surface                `json:"surface,omitempty"`
	Lenth       *Lenth                  `json:"lenth,omitempty"`
	TukeyHSD    map[string][]Difference `json:"tukey_hsd,omitempty"`
	TukeyAsked  []string                `json:"tukey_asked,omitempty"` // those of its terms that the options named
	Comparisons []Comparison            `json:"comparisons,omitempty"`

	Checks

	// Metamodel is nil if there was nothing to fit. Unless it is least squares, JSON holds it as OtherMetamodel.
	Metamodel      *metamodel.Metamodel `json:"metamodel,omitzero"`
	OtherMetamodel *metamodel.Metamodel `json:"other_metamodel,omitempty"`

	Sample *Sample `json:"sample,omitempty"`
}

// Checks test the assumptions of a fit.
type Checks struct {
	HC3         *HC3         `json:"hc3,omitempty"`
	Levene      *Levene      `json:"levene,omitempty"`
	ShapiroWilk *ShapiroWilk `json:"shapiro_wilk,omitempty"`
	BoxCox      *BoxCox      `json:"box_cox,omitempty"`
	Unusual     []Unusual    `json:"unusual,omitempty"`
}

// A Verdict says whether a factor matters, interactions included, at the settings that were run.
type Verdict struct {
	Factor  string `json:"factor"`
	Verdict string `json:"verdict"`       // one of those of package verdict
	Share   Number `json:"share"`         // of the variation, as [Analysis.Share] takes it
	AtMost  Number `json:"share_at_most"` // a 95% limit, unless the factor matters
	// AliasedWith lists terms, any one of which could account for the effect instead.
	AliasedWith []string `json:"aliased_with"`
}

// Curvature is the test that centre points give.
type Curvature struct {
	F     Number `json:"f"`
	P     Number `json:"p"`
	SS    Number `json:"ss"`
	Share Number `json:"share"`
	// Difference is the centre less what the corners of a two-level design predict for it.
	Difference Number `json:"difference"`
}

// Counts say how much data went in. For a table, a point is a distinct setting.
type Counts struct {
	Values        int64 `json:"values"`
	Points        int   `json:"points"`
	MissingValues int64 `json:"missing_values"`
	MissingPoints int   `json:"missing_points"`
}

// Inference names the method behind Effects and the metamodel's intervals. In a
// study, and wherever it was asked for, it is behind every other test too;
// otherwise a table's ANOVA and coefficients stay classical.
type Inference struct {
	Method Method `json:"method"`
	Reason string `json:"reason"`
}

// Coefficient is one column of the metamodel.
type Coefficient struct {
	Term     string `json:"term"`
	Estimate Number `json:"estimate"`
	SE       Number `json:"se"`
	T        Number `json:"t"`
	P        Number `json:"p"`
	Lower95  Number `json:"lower95"`
	Upper95  Number `json:"upper95"`
}

// Fit sums up the least-squares fit.
type Fit struct {
	Rank              int    `json:"rank"`
	DFResidual        int64  `json:"df_residual"`
	Sigma             Number `json:"sigma"`
	RSquared          Number `json:"r_squared"`
	AdjRSquared       Number `json:"adj_r_squared"`
	PRESS             Number `json:"press"`
	PredictedRSquared Number `json:"predicted_r_squared"`

	// AboutMean is set if terms stand in for the intercept. The figures above are then about zero, as in R.
	AboutMean *Fit `json:"about_mean,omitempty"`
}

// Accuracy sets the metamodel's miss of the point means beside their noise.
// All but RSquared are in the response's units.
type Accuracy struct {
	RSquared    Number `json:"r_squared"`     // share of the variation between points that is explained
	RMSMiss     Number `json:"rms_miss"`      // root mean square of mean minus fitted
	MaxMiss     Number `json:"max_miss"`      // the largest such miss
	LeftOutMiss Number `json:"left_out_miss"` // RMSMiss with each point left out of its own fit
	Noise       Number `json:"noise"`         // root mean square standard error of a point's mean
}

// ANOVA holds the tables of sums of squares, each with Residuals last.
type ANOVA struct {
	Overall []Row `json:"overall,omitempty"`
	Type1   []Row `json:"type1,omitempty"`
	Type2   []Row `json:"type2,omitempty"`
	Type3   []Row `json:"type3,omitempty"`

	Strata []Stratum `json:"strata,omitempty"` // with Error(), in place of all but Overall

	// The terms of a polynomial by kind: blocks, linear, square, interaction, other.
	GroupedSequential []Row `json:"grouped_sequential,omitempty"`
	GroupedAdjusted   []Row `json:"grouped_adjusted,omitempty"`
}

// Row is a line of an ANOVA table.
type Row struct {
	Term string `json:"term"`
	DF   int64  `json:"df"`
	SS   Number `json:"ss"`
	MS   Number `json:"ms"`
	F    Number `json:"f"`
	P    Number `json:"p"`

	EtaSquared Number `json:"eta_squared"` // SS over the total sum of squares

	// Set if F and P are not the classical ones.
	Robust *RobustTest `json:"robust,omitempty"`
}

// RobustTest gives the degrees of freedom of a test that is not classical, and
// what the classical test would have said.
type RobustTest struct {
	DF1        Number `json:"df1"`
	DF2        Number `json:"df2"`
	ClassicalF Number `json:"classical_f"`
	ClassicalP Number `json:"classical_p"`
}

// Effect is the size and the test of a term, by the method of Inference. It is
// adjusted for all other terms, unless that would make it depend on where zero lies.
type Effect struct {
	Row
	Eta               Number `json:"eta"`
	PartialEtaSquared Number `json:"partial_eta_squared"`
	Share             Number `json:"share"` // SS over the sum of squares between points

	// Change is how far the response moves from a factor's low to its high, for
	// a coded linear term; for a categorical factor, from its worst to its best level.
	Change Number `json:"change"`

	Clear *bool `json:"stands_out,omitempty"` // see [Analysis.StandsOut]
}

// LackOfFit tests the metamodel against the pure error of repeated settings.
type LackOfFit struct {
	DF          int64  `json:"df"`
	SS          Number `json:"ss"`
	F           Number `json:"f"`
	P           Number `json:"p"`
	PureErrorDF int64  `json:"pure_error_df"`
	PureErrorSS Number `json:"pure_error_ss"`
}

// Eliminated is a term that backward elimination dropped, with its p-value then.
type Eliminated struct {
	Term string `json:"term"`
	P    Number `json:"p"`
}

// Surface describes a first- or second-order metamodel, averaged over blocks.
// Vectors follow Factors, in the analysis's Units unless they say natural.
type Surface struct {
	Factors        []string   `json:"factors"`
	SteepestAscent []Number   `json:"steepest_ascent,omitempty"`
	Path           []PathStep `json:"path,omitempty"`
	Sequential     []Row      `json:"sequential,omitempty"`

	StationaryPoint    []Number   `json:"stationary_point,omitempty"`
	StationaryNatural  []Number   `json:"stationary_point_natural,omitempty"`
	StationaryResponse *Number    `json:"stationary_response,omitempty"`
	StationaryInside   *bool      `json:"stationary_inside,omitempty"` // within the range of every factor
	Nature             string     `json:"nature,omitempty"`            // maximum, minimum, saddle or ridge
	Shape              string     `json:"shape,omitempty"`             // Nature as far as the data show it; in a study the two are one
	Eigenvalues        []Number   `json:"eigenvalues,omitempty"`
	Eigenvectors       [][]Number `json:"eigenvectors,omitempty"`
}

// PathStep is the highest point of the surface at a distance from the centre.
type PathStep struct {
	Distance  Number   `json:"distance"`
	Natural   []Number `json:"natural"`
	Predicted Number   `json:"predicted"`
}

// Lenth judges the effects of an unreplicated two-level design.
type Lenth struct {
	S0        Number        `json:"s0"`
	PSE       Number        `json:"pse"`
	DF        Number        `json:"df"`
	ME        Number        `json:"me"`
	SME       Number        `json:"sme"`
	Effects   []LenthEffect `json:"effects"`
	BeyondME  []string      `json:"beyond_me"`
	BeyondSME []string      `json:"beyond_sme"`
}

// LenthEffect is twice a coded coefficient.
type LenthEffect struct {
	Term   string `json:"term"`
	Effect Number `json:"effect"`
	T      Number `json:"t"`
}

// Difference is Level minus Versus, with simultaneous 95% limits.
type Difference struct {
	Level  string `json:"level"`
	Versus string `json:"versus"`
	Diff   Number `json:"diff"`
	Lower  Number `json:"lower"`
	Upper  Number `json:"upper"`
	P      Number `json:"p"`

	Inestimable bool `json:"inestimable,omitempty"` // because of empty cells or aliasing; the figures are then undefined
}

// Comparison holds the tests of Level minus Versus that the data support.
type Comparison struct {
	By            string         `json:"by"`
	Level         string         `json:"level"`
	Versus        string         `json:"versus"`
	Pooled        *TTest         `json:"pooled,omitempty"`
	Welch         *TTest         `json:"welch,omitempty"`
	Paired        *TTest         `json:"paired,omitempty"`
	VarianceRatio *VarianceRatio `json:"variance_ratio,omitempty"`
	// Proportions is the score test of a response that is 0 or 1, paired if the groups are. It has no SE, T or DF.
	Proportions *TTest `json:"proportions,omitempty"`
}

// TTest is a two-sided test of a difference, with its 95% limits.
type TTest struct {
	Diff  Number `json:"diff"`
	SE    Number `json:"se"`
	T     Number `json:"t"`
	DF    Number `json:"df"`
	P     Number `json:"p"`
	Lower Number `json:"lower"`
	Upper Number `json:"upper"`
}

// VarianceRatio is the two-sided F test of two variances, with 95% limits.
type VarianceRatio struct {
	FTest
	Lower Number `json:"lower"`
	Upper Number `json:"upper"`
}

// FTest is an F statistic with its degrees of freedom and p-value.
type FTest struct {
	F   Number `json:"f"`
	DF1 Number `json:"df1"`
	DF2 Number `json:"df2"`
	P   Number `json:"p"`
}

// HC3 gives errors that allow unequal variances, in natural units.
type HC3 struct {
	Coefficients []Coefficient `json:"coefficients"`
	Covariance   [][]Number    `json:"covariance,omitempty"` // for up to 100 coefficients
}

// Levene tests for equal variances in the cells of Groups.
type Levene struct {
	Groups []string `json:"groups"`
	Mean   FTest    `json:"mean"`
	Median FTest    `json:"median"`
}

// ShapiroWilk tests N residuals for normality.
type ShapiroWilk struct {
	W Number `json:"w"`
	P Number `json:"p"`
	N int    `json:"n"`
}

// BoxCox is the power of the response that fits best.
type BoxCox struct {
	Lambda  Number `json:"lambda"`
	Lower95 Number `json:"lower95"`
	Upper95 Number `json:"upper95"`
}

// Unusual is a row of a table, or a point of a study, that lies far from the
// fit or has much pull on it.
type Unusual struct {
	Index       int    `json:"index"` // of a table's data row, from 1, or of a study's point, from 0
	Observed    Number `json:"observed"`
	Fitted      Number `json:"fitted"`
	Leverage    Number `json:"leverage"`
	Studentized Number `json:"studentized"` // the residual over its error with the row left out
	P           Number `json:"p"`           // Bonferroni's, for the largest of all residuals
	Cook        Number `json:"cook"`
}
