package fit

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/implicit"
	"github.com/symkern/go-symkern/symkern/internal/trend"
)

// A survey is a first look with small trends. It tells cheaply whether one stage
// can span the step, and gives the candidates their start.
type survey struct {
	forms   []*form // best first
	grading trend.Grading
	probe   *proposal // of the best form and that grading, or nil
	// trendOnly says that kernels did not pay on similar pairs.
	trendOnly bool
}

// error returns the probe's held-out error of one step.
func (s *survey) error() float64 { return cmp.Or(s.probe, &proposal{oneStep: data.Lost}).oneStep }

// probeForms returns a small trend for each form, best first.
func (p *Problem) probeForms(forms []implicit.Form) (probes []*proposal) {
	for i, f := range forms {
		p.Progress("choosing the form of the map", i, len(forms))
		form := p.newForm(f)
		if c := p.probeTrend(form, evenGrading(form.flat)); c != nil {
			if probes = append(probes, c); p.done(c) {
				break
			}
		}
	}
	slices.SortStableFunc(probes, byScore)
	return probes
}

// probeError returns the held-out error of a small trend, for the better argument.
func (p *Problem) probeError() float64 {
	return (&survey{probe: best(p.probeForms(arguments)...)}).error()
}

// survey ranks the forms, and spends a small trend's terms on the axes that need them.
func (p *Problem) survey() *survey {
	s, probes := &survey{}, p.probeForms(p.candidateForms())
	if len(probes) == 0 {
		return s
	}
	if p.Damped {
		probes = probes[:min(len(arguments), len(probes))]
		for i, c := range probes {
			probes[i] = cmp.Or(p.fitFriction(c.form, evenGrading(c.form.flat), p.probeTerms()), c)
		}
		slices.SortStableFunc(probes, byScore)
	}
	for _, c := range probes[:min(formsKept, len(probes))] {
		if c.score <= formSlack*probes[0].score {
			s.forms = append(s.forms, c.form)
		}
	}
	f := probes[0].form
	search := patternSearch[trend.Grading]{p, evenGrading(f.flat), probes[0], func(g trend.Grading) *proposal { return p.probeTrend(f, g) }, gradingGain}
	if g := search.settings; floats.Min(p.Scale) < thinSpread {
		// In the frame, each degree beyond the second shrinks a smooth potential's
		// term by the spread. A light body is thin too, but not linear, so this is only tried.
		g.Thin = make([]float64, p.inputs)
		for k, spread := range p.Scale {
			if spread < thinSpread {
				g.Thin[k] = -math.Log(spread)
			}
		}
		search.try(g, 1)
	}
	search.descend("choosing the polynomial's degrees", p.gradingMoves(), gradingFactors, gradingFits)
	s.grading, s.probe = search.settings, search.best
	return s
}

// gradingMoves change the degree along a group of axes, or penalise terms that
// couple many. Single degrees of freedom take only the coarse stride.
func (p *Problem) gradingMoves() (moves []move[trend.Grading]) {
	for k, group := range p.axisGroups() {
		moves = append(moves, func(g trend.Grading, factor float64) (trend.Grading, bool) {
			g.Weights = scaled(g.Weights, group, factor)
			least := slices.Min(g.Weights)
			for i := range g.Weights {
				g.Weights[i] /= least
			}
			return g, k <= p.inputs-p.dim || max(factor, 1/factor) > gradingFactors[1]*noisyTie
		})
	}
	return append(moves, func(g trend.Grading, factor float64) (trend.Grading, bool) {
		g.Coupling += factor - 1
		return g, p.dim > 2 && factor > 1
	})
}

// follow returns a survey that takes over the choices made for similar pairs.
func (p *Problem) follow(leader *survey, result *Result) *survey {
	if leader.forms[0].Linear != nil || p.Damped {
		return p.survey()
	}
	f := p.newForm(leader.forms[0].Form)
	return &survey{[]*form{f}, leader.grading, p.probeTrend(f, leader.grading), result.Final.Kernel == nil}
}
