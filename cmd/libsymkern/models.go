//go:build cgo

package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"sync"

	"github.com/symkern/go-symkern/internal/massnote"
	"github.com/symkern/go-symkern/symkern"
)

// A registry has the model behind each handle. No handle is given out twice, so that a stale one is noticed.
type registry struct {
	sync.RWMutex
	byHandle map[int64]*symkern.Model
	last     int64
}

var models = registry{byHandle: map[int64]*symkern.Model{}}

func (r *registry) add(m *symkern.Model) int64 {
	r.Lock()
	defer r.Unlock()
	r.last++
	r.byHandle[r.last] = m
	return r.last
}

func noModel(handle int64) error {
	return fmt.Errorf("%d is no model, or one that was freed; get one from symkern_load, and check its result", handle)
}

func (r *registry) get(handle int64) (*symkern.Model, error) {
	r.RLock()
	defer r.RUnlock()
	if m := r.byHandle[handle]; m != nil {
		return m, nil
	}
	return nil, noModel(handle)
}

// change replaces the model of a handle, or frees the handle if there is no new one.
func (r *registry) change(handle int64, to func(*symkern.Model) (*symkern.Model, error)) error {
	r.Lock()
	defer r.Unlock()
	if r.byHandle[handle] == nil {
		return noModel(handle)
	}
	m, err := to(r.byHandle[handle])
	if m != nil {
		r.byHandle[handle] = m
	} else if err == nil {
		delete(r.byHandle, handle)
	}
	return err
}

// asPredict returns a loaded model in the coordinates of symkern predict, and at its time.
func asPredict(m *symkern.Model, err error) (*symkern.Model, error) {
	if err == nil {
		m, err = m.StartingAt(0)
	}
	if err != nil {
		return nil, err
	}
	mass, err := massnote.Parse(m.Note(massnote.Key))
	if err != nil || len(mass) == 0 {
		return m, err
	}
	return m.WithMasses(mass...)
}

// withFunctions respells the Go options in a message.
var withFunctions = strings.NewReplacer("Model.With", "symkern_set_param", "Model.At", "symkern_set_step")

func describe(m *symkern.Model) ([]byte, error) {
	s := m.Summary()
	lo, hi := m.StepRange()
	var horizon *int // It is null for a model that was saved without one.
	if s.HorizonIs != "" {
		horizon = &s.Horizon
	}
	units := m.Units()
	return json.Marshal(map[string]any{
		"names": m.Names(), "units": append(units, make([]string, m.Dim()-len(units))...), "step": m.StepSize(), "step_range": []float64{lo, hi},
		"params": append([]symkern.Param{}, m.Params()...), "drive": m.Drive(), "reliable": s.Reliable, "horizon": horizon, "cause": s.Cause, "summary": s.String(),
	})
}
