package main

import (
	"io"
	"math"
	"strings"
	"testing"
)

func TestDemoReportCitesThePaperAndDrawsSmoothOrbits(t *testing.T) {
	d := must(runDemo(&env{t.Context(), io.Discard, io.Discard, func(string, int, int) {}}))
	report := must(d.report().HTML())
	for _, want := range []string{"Herkert", "Symplecticity-Preserving Prediction", "generating function", `alt="Phase portrait`} {
		if !strings.Contains(report, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
	// A corner shows where the line strays from its chord by half a pixel. The
	// plot has about 130 pixels to a unit of q, and 30 to a unit of p.
	for i, curve := range d.curves {
		for k := 2; k < curve.Len(); k++ {
			a, b, c := curve.State(k-2), curve.State(k-1), curve.State(k)
			if pixels := math.Hypot(130*(a[0]-2*b[0]+c[0]), 30*(a[1]-2*b[1]+c[1])) / 8; pixels > 0.5 {
				t.Fatalf("orbit %d strays %.2g pixels from its chord at point %d", i, pixels, k)
			}
		}
	}
}
