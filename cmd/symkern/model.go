package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/internal/massnote"
	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

// modelFlags name a model and the values of its parameters.
type modelFlags struct {
	Model string             `arg:"" help:"A model file, from fit."`
	Param map[string]float64 `mapsep:"," placeholder:"NAME=VALUE" help:"The value of a physical parameter. Repeat it for each."`
}

func (f modelFlags) load() (*symkern.Model, error) {
	model, err := symkern.Load(f.Model)
	for _, name := range slices.Sorted(maps.Keys(f.Param)) {
		if err == nil {
			model, err = model.With(name, f.Param[name])
		}
	}
	return model, err
}

// openParams returns the parameters of model that have no value from --param.
func (f modelFlags) openParams(model *symkern.Model) (names []string) {
	for _, p := range model.Params() {
		if _, given := f.Param[p.Name]; !given {
			names = append(names, p.Name)
		}
	}
	return names
}

// timeUnitNote is where a model keeps the unit of its step, if the file gave one.
const timeUnitNote = "time unit"

// suited returns the layout with all that the model tells of its columns.
func suited(l table.Layout, model *symkern.Model) table.Layout {
	s := model.Summary()
	l.Units, l.TimeUnit = model.Units(), model.Note(timeUnitNote)
	if l.Names, l.Positions = model.Names(), s.Positions; s.Positions { // The rates are taken across wraps.
		for _, k := range s.Angles {
			l.Angles = append(l.Angles, l.Names[k])
		}
	}
	return l
}

func withMass(model *symkern.Model, mass []float64) *symkern.Model {
	if len(mass) == 0 {
		return model
	}
	return model.WithNote(massnote.Key, massnote.Format(mass))
}

// massOf returns the given masses, or else those of the model's fit.
func massOf(model *symkern.Model, given []float64) (mass []float64, err error) {
	if mass = given; len(mass) == 0 {
		if mass, err = massnote.Parse(model.Note(massnote.Key)); err != nil {
			return nil, fmt.Errorf("%w; give --mass", err)
		}
	}
	if n := model.Dim() / 2; len(mass) > 1 && len(mass) != n {
		return nil, fmt.Errorf("--mass has %d values; give one, or one for each of the model's %d positions", len(mass), n)
	}
	return mass, nil
}

// flagUnreliable warns of a model that is not reliable.
func (e *env) flagUnreliable(model *symkern.Model, path string) {
	s := model.Summary()
	if s.Reliable {
		return
	}
	rule := strings.Repeat("!", 72)
	horizon := ""
	if s.HorizonIs != "" {
		horizon = fmt.Sprintf(", and the horizon is %d steps", s.Horizon)
	}
	fmt.Fprintf(e.stderr, "%s\nWARNING: %s is NOT RELIABLE. Do not trust its predictions.\nOne step has the relative error %.2g%s. %s\n%[1]s\n",
		rule, path, s.OneStep, horizon, s.Advice)
}
