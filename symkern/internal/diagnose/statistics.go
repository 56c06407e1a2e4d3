package diagnose

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

func first[T any](list []T, n int) []T { return list[:min(n, len(list))] }

func each[T any](list []T, value func(T) float64) []float64 {
	out := make([]float64, len(list))
	for k, item := range list {
		out[k] = value(item)
	}
	return out
}

// rms returns the root mean square, which is 0 for no values.
func rms(values []float64) float64 {
	return math.Sqrt(floats.Dot(values, values) / float64(max(1, len(values))))
}

// typical returns the root mean square of all sizes but the largest few.
func typical(sizes []float64) float64 {
	sorted := slices.Sorted(slices.Values(sizes))
	return rms(sorted[:len(sorted)-int(trimmed*float64(len(sorted)))])
}

// quantile returns the value with that share of the values below it, or 0 for no values.
func quantile(values []float64, share float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[int(share*float64(len(values)-1)+0.5)]
}

func median(values []float64) float64 { return quantile(values, 0.5) }

// A correlation gathers Σ a·b / Σ (|a|² + |b|²)/2 over pairs of vectors.
type correlation struct{ together, alone float64 }

func (c *correlation) add(a, b []float64) {
	c.together += floats.Dot(a, b)
	c.alone += (floats.Dot(a, a) + floats.Dot(b, b)) / 2
}

func (c *correlation) value() float64 { return c.together / (c.alone + tiny) }

func width(values []float64) float64 { return floats.Max(values) - floats.Min(values) }

// centred subtracts their mean from the values, and returns them.
func centred(values []float64) []float64 {
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
	return values
}
