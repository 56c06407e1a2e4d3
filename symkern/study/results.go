package study

import (
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/existence"
	"github.com/symkern/go-symkern/symkern/greedy"
)

// Results hold what a run measured. They encode as JSON.
type Results struct {
	// Small says that the sizes were not the paper's.
	Small bool `json:"small"`
	// Machine gives the platform, the cores and the version of Go, and Seconds
	// the wall time of the run.
	Machine string  `json:"machine"`
	Seconds float64 `json:"seconds"`

	Findings    []Finding    `json:"findings"`
	Experiments []Experiment `json:"experiments"`
	// Separable is the contrast of Figure 1, if the pendulum was run. Its verdicts
	// are among the Findings.
	Separable *existence.DataCheck `json:"-"`
}

// An Experiment is one scenario of one system, such as "Chain B".
type Experiment struct {
	Name   string `json:"name"`
	System string `json:"system"`
	// Setup describes the system's training states in a sentence or two.
	Setup string `json:"setup"`
	// Starts are the test states, which are followed up to the time Until.
	Starts [][]float64 `json:"starts"`
	Until  float64     `json:"until"`
	// MaxCenters is m⋆, at which the paper's method stops and is judged.
	MaxCenters int `json:"max_centers"`
	// Cases has one entry for each ΔT, longest first.
	Cases []Case `json:"cases"`
	// Example is the trajectory of Figure 4, for pendulum B alone.
	Example *Example `json:"example,omitempty"`
}

// A Case is an experiment at one step size.
type Case struct {
	Step float64 `json:"step"`
	// Paper is the paper's method, and Automatic a fit with no option to the same
	// pairs. Reversible, for pendulum B alone, is one that is told of time reversal.
	Paper      *Fit `json:"paper"`
	Automatic  *Fit `json:"automatic,omitempty"`
	Reversible *Fit `json:"reversible,omitempty"`
	// Midpoint is the baseline: one implicit midpoint step of the size Step.
	Midpoint Curve `json:"midpoint"`
}

// A Fit is a learned model and its error on the test starts.
type Fit struct {
	Model   *symkern.Model  `json:"-"`
	Summary symkern.Summary `json:"summary"`
	// History has the training and validation residual after each center, and
	// Trials the kernels and shapes that were tried. Only the paper's method has them.
	History greedy.History  `json:"history,omitempty"`
	Trials  []symkern.Trial `json:"trials,omitempty"`
	// Seconds is the wall time of the fit, with its search.
	Seconds float64 `json:"seconds"`
	Error   Curve   `json:"error"`
	// FullError is, for a reduced model, the error of the lifted state against the
	// full system's reference.
	FullError *Curve `json:"full_error,omitempty"`
}

// A Curve is the paper's relative error over time, averaged over the starts.
type Curve struct {
	Times  []float64 `json:"times"`
	Values []float64 `json:"values"`
	// Max is the largest of the values: the trajectory error.
	Max float64 `json:"max"`
	// Failure says why the curve ends early, if it does.
	Failure string `json:"failure,omitempty"`
}

// An Example is the test trajectory of median error, by the paper's method and by
// the reference, with state k at the time k·Step. Predicted ends where a step fails.
type Example struct {
	Step      float64     `json:"step"`
	Predicted [][]float64 `json:"predicted"`
	Reference [][]float64 `json:"reference"`
}
