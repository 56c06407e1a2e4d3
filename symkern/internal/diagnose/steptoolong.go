package diagnose

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// How many points along a step to ask for.
const (
	// stageTwist is the cubic part of a stage, in spreads, up to which a few thousand terms
	// fit it to about 1e-6, with a margin for sections that are uneven.
	stageTwist = 0.05
	// corePairs for each term of a quadratic map measure what it leaves to about a tenth.
	corePairs = 8
	// mostPoints is the most sections that a data set may have.
	mostPoints = 64
	// mostCoreInputs bounds the dimension in which a sample has a core at all.
	mostCoreInputs = 8
)

// stepTooLong fires if the fit is poor and a step carries states far.
type stepTooLong struct{}

func (stepTooLong) apply(e *Evidence) *Finding {
	if e.travel < farTravel || e.share() < poor {
		return nil
	}
	if more := e.morePoints(); more != "" {
		return &Finding{Cause: StepTooLong, Advice: "The step is too long for one map. " + more + " A shorter step or a smaller region of states helps too, and so does declaring any angles (Learner.Angles)."}
	}
	return &Finding{
		Cause: StepTooLong,
		Advice: "The step is probably too long for one map: shorten it, or use stages. " +
			"Otherwise, check that each image belongs to its state, and declare any angles (Learner.Angles).",
	}
}

// morePoints says at how many points of a step to save the states, or nothing if that cannot be told.
func (e *Evidence) morePoints() string {
	twist, ok := e.twist()
	if !ok {
		return ""
	}
	points := min(mostPoints, max(2, int(math.Exp2(math.Round(math.Log2(twist/stageTwist))))))
	if slices.ContainsFunc(e.Names, func(name string) bool { return name == "px" || name == "PX" }) {
		return fmt.Sprintf("Save the particles at about %d points around the ring (pyAT's refpts), or at twice as many as now if that is more; each part becomes a stage.", points)
	}
	return fmt.Sprintf("Save the states at about %d points along the step (FromSections), or at twice as many as now if that is more; each part becomes a stage.", points)
}

// twist returns the size, in spreads, that the map's cubic part would have over the data. It is
// mostly a phase that grows with the square of the amplitude, and so adds up along a step, where the
// quadratic part cancels. Over all the data it may wrap around, so it is measured in their core and
// extrapolated. ok is false if the images of the core are all but unrelated to their states too.
func (e *Evidence) twist() (twist float64, ok bool) {
	pairs, inputs := e.training, len(e.training[0].at)
	terms := (inputs + 1) * (inputs + 2) / 2
	if inputs > mostCoreInputs || len(e.Angles) > 0 || len(pairs) < 2*corePairs*terms {
		return 0, false
	}
	points := whitened(pairs)
	if points == nil {
		return 0, false
	}
	radii, order := make([]float64, len(pairs)), make([]int, len(pairs))
	for k := range radii {
		radii[k] = floats.Norm(points.RawRowView(k), 2)
	}
	floats.ArgsortStable(radii, order)
	order = order[:corePairs*terms]
	powers, images := mat.NewDense(len(order), terms, nil), mat.NewDense(len(order), e.dim, nil)
	for r, k := range order {
		x, row := append([]float64{1}, points.RawRowView(k)...), powers.RawRowView(r)[:0]
		for i, u := range x {
			for _, v := range x[:i+1] {
				row = append(row, u*v)
			}
		}
		floats.AddTo(images.RawRowView(r), pairs[k].at[:e.dim], pairs[k].change)
	}
	var coefs, left mat.Dense
	if coefs.Solve(powers, images) != nil {
		return 0, false
	}
	left.Mul(powers, &coefs)
	left.Sub(&left, images)
	shares := make([]float64, e.dim)
	for c := range shares {
		shares[c] = rms(mat.Col(nil, c, &left)) / (rms(centred(mat.Col(nil, c, images))) + tiny)
	}
	// A fit takes up as large a share of the squared residual as it has terms for each pair.
	share := rms(shares) / math.Sqrt(1-1.0/corePairs)
	return share * math.Pow(rms(radii)/rms(radii[:len(order)]), 2), share < unexplained
}

// whitened returns the pairs' points, centered and uncorrelated with the spread 1, or nil if they are flat.
func whitened(pairs []*pair) *mat.Dense {
	points := mat.NewDense(len(pairs), len(pairs[0].at), nil)
	for c := range pairs[0].at {
		points.SetCol(c, centred(each(pairs, func(p *pair) float64 { return p.at[c] })))
	}
	var covariance, root mat.SymDense
	if stat.CovarianceMatrix(&covariance, points, nil); root.PowPSD(&covariance, -0.5) != nil {
		return nil
	}
	var out mat.Dense
	out.Mul(points, &root)
	return &out
}
