package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

type checkCmd struct {
	modelFlags
	Data string `arg:"" help:"The states, in any format that fit reads; - is standard input."`
	JSON bool   `name:"json" help:"Print the result as JSON."`

	Reading pairFlags `embed:"" group:"Reading the data"`
}

func (checkCmd) Help() string {
	return `Use data that the fit has not seen. The model's columns are found by name where the file has them.

Examples:

	symkern check orbit.model orbit.csv --rows 2501:
	symkern check map.model before.csv --next after.csv --json`
}

// A checkResult is the output of --json.
type checkResult struct {
	Columns  []string `json:"columns"`
	Reliable bool     `json:"reliable"`
	// Horizon is null for a model of the first release.
	Horizon *int          `json:"horizon"`
	Cause   symkern.Cause `json:"cause"`
	Skipped int           `json:"skipped"`
	symkern.Score
	MSE float64 `json:"mse"`
}

func (c *checkCmd) Run(e *env) error {
	if err := cmp.Or(c.Reading.check(c.Data), c.Reading.layout().Validate()); err != nil {
		return usageError{err}
	}
	model, err := c.load()
	if err != nil {
		return err
	}
	e.flagUnreliable(model, c.Model)
	pairs, err := c.pairs(e, model)
	if err != nil {
		return err
	}
	if c.JSON {
		fmt.Fprintln(e.stderr, pairs)
	} else if err := e.print(pairs); err != nil {
		return err
	}
	data, err := symkern.FromTable(pairs)
	if err != nil {
		return err
	}
	score, err := model.Check(e.ctx, data)
	if err != nil {
		return err
	}
	if !c.JSON {
		return e.print(fmt.Sprintf("\n%v\n%s", score, byColumn(model.Names(), score.ByCoordinate)))
	}
	summary := model.Summary()
	result := checkResult{model.Names(), summary.Reliable, nil, summary.Cause, pairs.Skipped.Total(), score, score.RMS * score.RMS}
	if summary.HorizonIs != "" {
		result.Horizon = &summary.Horizon
	}
	text, err := json.MarshalIndent(result, "", "  ")
	if err != nil {
		return err
	}
	return e.print(string(text))
}

func byColumn(names []string, rms []float64) string {
	if len(names) > 12 {
		return fmt.Sprintf("RMS error by column: %.3g to %.3g", slices.Min(rms), slices.Max(rms))
	}
	parts := make([]string, len(names))
	for k, name := range names {
		parts[k] = fmt.Sprintf("%s %.3g", name, rms[k])
	}
	return "RMS error by column: " + strings.Join(parts, ", ")
}

// pairs reads the data as the model needs them: its columns, masses and parameters.
func (c *checkCmd) pairs(e *env, model *symkern.Model) (*table.Pairs, error) {
	source, err := c.Reading.read(e.ctx, c.Data)
	if err != nil {
		return nil, err
	}
	l, open := c.Reading.layout(), c.openParams(model)
	l = suited(l, model)
	if l.Mass, err = massOf(model, l.Mass); err != nil {
		return nil, err
	}
	if len(l.Params) == 0 {
		open = columnsAmong(source.data, open)
		l.Params = open
	}
	pairs, err := timedPairs(source, l, model)
	if err != nil {
		return nil, err
	}
	if len(pairs.Optional) > 0 {
		dropUnasked(pairs)
	}
	if len(pairs.ParamNames) != len(open) {
		return nil, fmt.Errorf("--params names %d columns; the model needs values for %d: [%s]", len(pairs.ParamNames), len(open), strings.Join(open, ", "))
	}
	// Columns of other names stand for the model's parameters in order.
	if slices.ContainsFunc(pairs.ParamNames, func(name string) bool { return !slices.Contains(open, name) }) {
		pairs.ParamNames = open
	}
	return pairs, nil
}

// dropUnasked removes the parameters that the file offers and the model does not take from it.
func dropUnasked(p *table.Pairs) {
	asked := len(p.ParamNames) - len(p.Optional)
	p.ParamNames, p.Optional = p.ParamNames[:asked], nil
	for i := range p.Lost {
		p.Lost[i].Params = p.Lost[i].Params[:asked]
	}
}

// timedPairs gives data without times the model's step.
func timedPairs(source pairSource, l table.Layout, model *symkern.Model) (*table.Pairs, error) {
	lo, hi := model.StepRange()
	if lo < hi && l.Step == 0 {
		uneven := l
		uneven.VariableStep = true
		if pairs, err := source.pairs(uneven); err == nil {
			return pairs, nil
		}
	}
	pairs, err := source.pairs(l)
	switch {
	case err != nil || pairs.Timed:
		return pairs, err
	case lo < hi:
		return nil, errors.New("the model takes the step as an input, and the data have no times; give --dt or --time")
	}
	l.Step = model.StepSize()
	return source.pairs(l)
}
