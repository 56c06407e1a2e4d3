package symkern

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

// A Prediction is a trajectory of a model.
type Prediction struct {
	*hamilton.Trajectory
	// Leaves is the first step whose state lies outside the training data, with
	// the start as step 0, or −1 if none does. Later states are extrapolated.
	Leaves int
	// Lost is the step in which the particle was lost, or 0. The trajectory ends just before it.
	Lost  int
	model *Model
}

// Rollout takes that many steps from x0. As with [hamilton.Rollout], the
// trajectory so far is returned along with an error. A loss is no error. For many
// starts at once, use [hamilton.Rollouts].
func (m *Model) Rollout(ctx context.Context, x0 []float64, steps int) (*Prediction, error) {
	ctx = orBackground(ctx)
	t, err := hamilton.Rollout(ctx, m, x0, steps)
	if t == nil {
		return nil, err
	}
	p := &Prediction{Trajectory: t, Leaves: -1, model: m}
	if errors.Is(err, hamilton.ErrLost) {
		p.Lost, err = t.Len(), nil
	}
	for k := 0; k < t.Len() && p.Leaves < 0; k++ {
		if ctx.Err() != nil {
			p.Leaves, err = k, ctx.Err() // The rest is unchecked.
		} else if !m.after(k).Covers(t.State(k)) {
			p.Leaves = k
		}
	}
	return p, err
}

// Names returns those of the model's coordinates.
func (p *Prediction) Names() []string { return cmp.Or(p, &Prediction{}).model.Names() }

// Units returns those of the model's coordinates.
func (p *Prediction) Units() []string { return cmp.Or(p, &Prediction{}).model.Units() }

// String gives the last state, and warns if the trajectory left the data.
func (p *Prediction) String() string {
	if p == nil || p.Len() == 0 {
		return "no prediction"
	}
	s := fmt.Sprintf("%d steps of %.6g, ending at %s", p.Len()-1, p.StepSize, formatState(p.Last()))
	if p.Lost > 0 {
		s += fmt.Sprintf("; lost in step %d", p.Lost)
	}
	if p.Leaves < 0 {
		return s + "; all within the training data"
	}
	return fmt.Sprintf("%s; warning: step %d leaves the training data, so later states are extrapolated", s, p.Leaves)
}
