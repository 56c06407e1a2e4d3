package symkern

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/symkern/go-symkern/symkern/internal/diagnose"
	"github.com/symkern/go-symkern/symkern/kernel"
)

// A Cause is the likely reason why a model's error is not smaller.
type Cause string

// The causes. An accurate model has none.
const (
	StepTooLong   = Cause(diagnose.StepTooLong)
	TooFewPairs   = Cause(diagnose.TooFewPairs)
	Noise         = Cause(diagnose.Noise)
	Friction      = Cause(diagnose.Friction)
	NotSymplectic = Cause(diagnose.NotSymplectic)
	TooSimple     = Cause(diagnose.TooSimple)
	// DependsOnTime means that the same state has different images at different times.
	DependsOnTime = Cause(diagnose.DependsOnTime)
	// NotSmooth means that the map has a jump or a kink, as at a collision.
	NotSmooth = Cause(diagnose.NotSmooth)
)

// A Summary says what a fit chose and how good the result is.
type Summary struct {
	// Pairs counts the data set's pairs, and HeldOut those that judged the model.
	// With none held out, the errors are those of training pairs.
	Pairs   int    `json:"pairs"`
	HeldOut int    `json:"held_out"`
	Seed    uint64 `json:"seed"`

	// These were declared.
	Plain      bool  `json:"plain,omitempty"`
	Exact      bool  `json:"exact,omitempty"` // the greedy rule
	Angles     []int `json:"angles,omitempty"`
	Reversible bool  `json:"reversible,omitempty"`
	Damped     bool  `json:"damped,omitempty"`
	// Periods has the period of each of the Angles, unless all are 2π.
	Periods []float64 `json:"periods,omitempty"`
	// Positions says that the data were positions alone. A state is then q and (q − the q before)/ΔT.
	Positions bool `json:"positions,omitempty"`
	// Drive is the period of the forcing, or 0.
	Drive float64 `json:"drive,omitempty"`

	// Momenta says in words what was learned of the canonical momenta, if the second
	// half of the state are not those.
	Momenta string `json:"momenta,omitempty"`
	// Refined says that the model was refined on whole stretches of noisy runs.
	Refined bool `json:"refined,omitempty"`
	// Lost counts the starts that had no image, which are not among the Pairs. Aperture
	// says that the model learned from them where particles are lost, and Escaping
	// counts the pairs that it left out as already on their way.
	Lost     int  `json:"lost,omitempty"`
	Aperture bool `json:"aperture,omitempty"`
	Escaping int  `json:"escaping,omitempty"`

	// Stages counts the maps in a step, and Modes those of a reduced basis.
	Stages int `json:"stages"`
	Modes  int `json:"modes,omitempty"`
	// StageSizes describes each stage. It is nil if one map serves them all.
	StageSizes []StageSize `json:"stage_sizes,omitempty"`

	// These describe the first stage. Midpoint is its argument, or else type II,
	// and Linear says that a linear symplectic map comes first.
	Midpoint bool `json:"midpoint,omitempty"`
	Linear   bool `json:"linear,omitempty"`
	// Lagrangian says that it is instead a discrete Lagrangian, within learned Momenta.
	Lagrangian bool `json:"lagrangian,omitempty"`
	// Kicks counts those of a step, if the map is no generating function but kicks and drifts
	// by an energy V(q) + T(p). Terms and Degree then describe that energy.
	Kicks int `json:"kicks,omitempty"`
	// Terms and Degree describe the polynomial trend, if there is one.
	Terms  int `json:"terms,omitempty"`
	Degree int `json:"degree,omitempty"`
	// These describe the kernel expansion, if there is one. Stop says why it has
	// no more centers.
	Centers     int       `json:"centers,omitempty"`
	Kernel      string    `json:"kernel,omitempty"`
	Shape       []float64 `json:"shape,omitempty"`
	Regulariser float64   `json:"regulariser,omitempty"`
	Stop        string    `json:"stop,omitempty"`
	// Contraction is the factor by which friction scales the momenta in a step:
	// 1 unless Damped.
	Contraction float64 `json:"contraction"`

	// Training and OneStep are the relative errors of one step on training and on
	// held-out pairs. RMS is the latter for each coordinate, in the data's units,
	// or for each reduced coordinate.
	Training float64   `json:"training"`
	OneStep  float64   `json:"one_step"`
	RMS      []float64 `json:"rms"`
	// Worst names the coordinate with the largest relative error.
	Worst string `json:"worst,omitempty"`
	// Outliers lists the pairs, counted from 0, that were left out as gross errors.
	Outliers []int `json:"outliers,omitempty"`
	// Rollout is the relative error along held-out trajectories of up to
	// RolloutSteps steps. Both are 0 if there are none.
	Rollout      float64 `json:"rollout"`
	RolloutSteps int     `json:"rollout_steps"`
	// NoiseLevel estimates the noise in each coordinate of a state, if that
	// limits the fit. It presumes that starts and images are equally noisy.
	NoiseLevel []float64 `json:"noise_level,omitempty"`

	// Horizon is the number of steps for which a typical rollout is expected to stay
	// within a relative error of 0.1, noise apart. HorizonIs says how it was found:
	// "measured" along recorded runs, "estimated" from the model's tangent map, or "at
	// least" where the estimate ends. It is "" for a model of the first release,
	// which has no horizon.
	Horizon   int    `json:"horizon,omitempty"`
	HorizonIs string `json:"horizon_is,omitempty"`
	// Reliable says that the Horizon is at least 10 steps. A model without one keeps
	// the verdict that it was saved with.
	Reliable bool  `json:"reliable"`
	Cause    Cause `json:"cause,omitempty"`
	// Advice puts the Cause, and its remedy, in a sentence.
	Advice   string   `json:"advice,omitempty"`
	Warnings []string `json:"warnings,omitempty"`
}

// A StageSize counts the terms and the centers of one stage, and gives its polynomial's degree.
type StageSize struct {
	Terms   int `json:"terms,omitempty"`
	Degree  int `json:"degree,omitempty"`
	Centers int `json:"centers,omitempty"`
}

// Summary returns what the fit chose and measured.
func (m *Model) Summary() Summary {
	s := m.saved().Report
	s.Angles, s.Shape, s.RMS = slices.Clone(s.Angles), slices.Clone(s.Shape), slices.Clone(s.RMS)
	s.NoiseLevel, s.Warnings, s.Outliers = slices.Clone(s.NoiseLevel), slices.Clone(s.Warnings), slices.Clone(s.Outliers)
	s.Periods, s.StageSizes = slices.Clone(s.Periods), slices.Clone(s.StageSizes)
	return s
}

// String gives the summary in plain words, a topic a line.
func (s Summary) String() string {
	if s.Pairs == 0 {
		return "no model"
	}
	var lines []string
	add := func(topic, format string, args ...any) {
		lines = append(lines, fmt.Sprintf("%-10s ", topic+":")+fmt.Sprintf(format, args...))
	}
	add("Horizon", "%s", s.horizonText())
	add("Verdict", "%s", strings.TrimSpace(s.verdict()+" "+s.Advice))
	add("Data", "%d pairs, %d of them held out", s.Pairs, s.HeldOut)
	if len(s.Outliers) > 0 {
		add("Outliers", "%d left out, at %s", len(s.Outliers), formatPairs(s.Outliers))
	}
	if s.Aperture {
		add("Aperture", "learned from %d starts that were lost; %d pairs on their way out were left out of the fit", s.Lost, s.Escaping)
	}
	add("Map", "%s", s.form())
	if s.Momenta != "" {
		add("Momenta", "%s", s.Momenta)
	}
	if len(s.StageSizes) > 0 {
		add("Stages", "%s", formatStages(s.StageSizes))
	} else if s.Kicks > 0 {
		add("Energy", "a polynomial of degree %d with %d terms", s.Degree, s.Terms)
	} else if s.Terms > 0 {
		add("Trend", "a polynomial of degree %d with %d terms", s.Degree, s.Terms)
	}
	if s.Centers > 0 && len(s.StageSizes) == 0 {
		add("Kernel", "%v with %d centers and the regulariser %.2g (stop: %s)", kernel.Named(s.Kernel, s.Shape...), s.Centers, s.Regulariser, s.Stop)
	}
	if s.Damped {
		add("Friction", "a step scales the momenta by %.8g", s.Contraction)
	}
	if s.HeldOut > 0 {
		add("One step", "relative error %.2g held out, %.2g in training; RMS by coordinate %s", s.OneStep, s.Training, formatErrors(s.RMS))
	} else {
		add("One step", "relative error %.2g in training, which may flatter the model; RMS by coordinate %s", s.Training, formatErrors(s.RMS))
	}
	if s.Worst != "" {
		lines[len(lines)-1] += "; worst for its spread is " + s.Worst
	}
	if s.RolloutSteps > 0 {
		add("Rollout", "relative error %.2g over up to %d held-out steps", s.Rollout, s.RolloutSteps)
	} else {
		add("Rollout", "not measured, since no held-out pairs form a trajectory")
	}
	if s.NoiseLevel != nil {
		add("Noise", "about %s by coordinate", formatErrors(s.NoiseLevel))
	}
	for _, w := range s.Warnings {
		add("Warning", "%s", w)
	}
	return strings.Join(lines, "\n")
}

func (s Summary) verdict() string {
	switch {
	case !s.Reliable:
		return "NOT RELIABLE."
	case s.HorizonIs == "":
		return "the model explains the data."
	}
	return "reliable within its horizon."
}

// formatPairs lists the first few pairs, counted from 1.
func formatPairs(indices []int) string {
	const shown = 8
	var numbers []string
	for _, i := range indices[:min(shown, len(indices))] {
		numbers = append(numbers, strconv.Itoa(i+1))
	}
	text := "pairs " + strings.Join(numbers, ", ")
	if len(indices) == 1 {
		return "pair " + numbers[0]
	} else if len(indices) > shown {
		text += fmt.Sprintf(" and %d more", len(indices)-shown)
	}
	return text
}

// formatStages gives the size of each stage.
func formatStages(sizes []StageSize) string {
	var terms, degrees, centers []int
	for _, s := range sizes {
		terms, degrees, centers = append(terms, s.Terms), append(degrees, s.Degree), append(centers, s.Centers)
	}
	var parts []string
	if slices.Max(terms) > 0 {
		parts = append(parts, fmt.Sprintf("polynomials with %d terms, of degree %d", terms, degrees))
	}
	if slices.Max(centers) > 0 {
		parts = append(parts, fmt.Sprintf("kernels with %d centers", centers))
	}
	return strings.Join(parts, "; ")
}

func (s Summary) form() string {
	parts := []string{"type II generating function"}
	if s.Midpoint {
		parts[0] = "midpoint generating function"
	} else if s.Kicks > 0 {
		parts[0] = fmt.Sprintf("%d kicks, with drifts between them, by an energy V(q) + T(p)", s.Kicks)
	}
	if s.Positions {
		parts[0] = "discrete Lagrangian of the positions alone"
	} else if s.Lagrangian {
		parts[0] = "discrete Lagrangian"
	} else if s.Linear {
		parts[0] += " after a linear symplectic map"
	}
	for _, part := range []struct {
		applies bool
		text    string
	}{
		{s.Plain, "the paper's method"},
		{s.Stages > 1, fmt.Sprintf("%d stages", s.Stages)},
		{s.Stages > 1 && len(s.StageSizes) == 0, "all served by one map"},
		{len(s.StageSizes) > 0 && len(s.StageSizes) < s.Stages, fmt.Sprintf("of which every %d repeat", len(s.StageSizes))},
		{s.Drive > 0, fmt.Sprintf("driven with the period %.9g", s.Drive)},
		{s.Modes > 0, fmt.Sprintf("reduced to %d modes", s.Modes)},
		{len(s.Angles) > 0, "periodic in the angles"},
		{s.Reversible, "trained on time-reversed pairs too"},
		{s.Refined, "refined on whole stretches of the runs"},
	} {
		if part.applies {
			parts = append(parts, part.text)
		}
	}
	return strings.Join(parts, ", ")
}

func formatErrors(values []float64) string {
	if len(values) > 8 {
		return fmt.Sprintf("%.2g to %.2g", slices.Min(values), slices.Max(values))
	}
	return fmt.Sprintf("%.2g", values)
}
