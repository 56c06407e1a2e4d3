// Package massnote keeps the masses of symkern fit in a model's notes. The command
// and the shared library read them there, so that both take the velocities that the
// training file had, while a Go program passes momenta to the same model.
package massnote

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
)

// Key names the note, which is a JSON array.
const Key = "mass"

// Format returns the note for finite masses.
func Format(mass []float64) string {
	text, _ := json.Marshal(mass) // They are finite.
	return string(text)
}

// Parse returns the masses in a note, or nil for an empty one.
func Parse(note string) (mass []float64, _ error) {
	if note != "" && (json.Unmarshal([]byte(note), &mass) != nil || slices.ContainsFunc(mass, func(m float64) bool { return !(m > 0) || math.IsInf(m, 0) })) {
		return nil, fmt.Errorf("the model's note %q is no list of masses", Key)
	}
	return mass, nil
}
