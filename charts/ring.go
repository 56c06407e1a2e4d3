package charts

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/symkern/go-symkern/symkern/hamilton"
)

// diffusionAxis is the same on every frequency map, so that two can be compared.
var diffusionAxis = axis{label: "tune diffusion", log: true, min: 1e-12, max: 1e-2}

// Survival shows the turns that each start of a scan survived, and the border of
// the dynamic aperture. It marks the survivors that left the training data, and
// leaves blank the starts at which a step failed without a loss.
func Survival(scan *hamilton.SurvivalScan) Chart {
	if !complete(scan) {
		return noResult("Survival", "scan", "hamilton.Survival")
	}
	f := overGrid(scan, func(k int) float64 {
		if scan.Fates[k].Failed {
			return math.NaN()
		}
		return float64(max(scan.Fates[k].Turns, 1)) // A loss in the first turn has no logarithm.
	})
	f.title, f.color = fmt.Sprintf("Survival over %d turns", scan.Turns), axis{label: "turns survived", log: true, min: 1, max: float64(scan.Turns)}
	switch aperture := scan.Aperture(); {
	case aperture.Border == nil:
		f.note = "the start nearest the base does not survive"
	case aperture.Open:
		f.note = "the aperture reaches past the grid; its area here is " + number(aperture.Area, 3)
	default:
		f.note = "the aperture's area is " + number(aperture.Area, 3)
	}
	return newChart(f)
}

// DiffusionMap shows the starts of a frequency map, each coloured by its tune
// diffusion. Those that did not survive are blank.
func DiffusionMap(scan *hamilton.FrequencyScan) Chart {
	if !completeMap(scan) {
		return noResult("DiffusionMap", "frequency map", "hamilton.FrequencyMap")
	}
	f := overGrid(scan.SurvivalScan, func(k int) float64 { return diffusion(scan, k) })
	f.title, f.color = fmt.Sprintf("Tune diffusion over %d turns", scan.Turns), diffusionAxis
	return newChart(f)
}

func complete(s *hamilton.SurvivalScan) bool {
	return s != nil && len(s.Fates) > 0 && len(s.Fates) == len(s.Grid.X)*len(s.Grid.Y) && checkCoordinates(s.Grid.Plane[:], len(s.Grid.Base)) == nil
}

func completeMap(f *hamilton.FrequencyScan) bool {
	return f != nil && complete(f.SurvivalScan) && len(f.Tunes) == len(f.Fates) && len(f.Diffusion) == len(f.Fates)
}

// diffusion returns that of start k, at least rounding's, since zero has no logarithm.
func diffusion(scan *hamilton.FrequencyScan, k int) float64 { return max(scan.Diffusion[k], 1e-16) }

// overGrid returns a heat map of a value for each start, under the aperture's border
// and the marks of the starts that are in doubt.
func overGrid(scan *hamilton.SurvivalScan, value func(start int) float64) figure {
	g := scan.Grid
	x0, y0 := g.Base[g.Plane[0]], g.Base[g.Plane[1]]
	h := &heatMap{x: apply(g.X, func(x float64) float64 { return x0 + x }), y: apply(g.Y, func(y float64) float64 { return y0 + y })}
	size := min(max(150/float64(len(g.X)), 2), 5)
	outside := series{name: "left the training data", color: muted, stroke: noStroke, size: size}
	unsolved := series{name: "a step failed", color: 3, stroke: noStroke, marker: triangle, size: 1.3 * size}
	for k, fate := range scan.Fates {
		h.z = append(h.z, value(k))
		marked := &outside
		if fate.Failed {
			marked = &unsolved
		} else if fate.Lost || !fate.Outside {
			continue
		}
		marked.x, marked.y = append(marked.x, h.x[k%len(h.x)]), append(marked.y, h.y[k/len(h.x)])
	}
	labels := axisLabels(scanned{scan}, len(g.Base))
	return figure{
		x: axis{label: labels[g.Plane[0]]}, y: axis{label: labels[g.Plane[1]]}, heat: h,
		series: slices.DeleteFunc(append(border(scan), outside, unsolved), func(s series) bool { return len(s.x) == 0 }),
	}
}

// border returns the pieces of the aperture's border. Where that runs along the
// grid's edge it is none, and is left out.
func border(scan *hamilton.SurvivalScan) (pieces []series) {
	g, corners, joined := scan.Grid, scan.Aperture().Border, false
	add := func(p [2]float64) {
		s := &pieces[len(pieces)-1]
		s.x, s.y = append(s.x, g.Base[g.Plane[0]]+p[0]), append(s.y, g.Base[g.Plane[1]]+p[1])
	}
	along := func(side []float64, a, b float64) bool { return a == b && (a == side[0] || a == side[len(side)-1]) }
	for k := 1; k < len(corners); k++ {
		from, to := corners[k-1], corners[k]
		if along(g.X, from[0], to[0]) || along(g.Y, from[1], to[1]) {
			joined = false
			continue
		}
		if !joined {
			pieces, joined = append(pieces, series{name: "dynamic aperture", color: 1}), true
			add(from)
		}
		add(to)
	}
	return pieces
}

// scanned gives a scan's names and units to axisLabels.
type scanned struct{ scan *hamilton.SurvivalScan }

func (s scanned) Names() []string { return s.scan.Names }
func (s scanned) Units() []string { return s.scan.Units }

// FrequencyMap shows the first two tunes of each survivor, coloured by its tune
// diffusion, over the resonance lines up to order 5. [DiffusionMap] shows the same
// colours over the starts.
func FrequencyMap(scan *hamilton.FrequencyScan) Chart {
	if !completeMap(scan) {
		return noResult("FrequencyMap", "frequency map", "hamilton.FrequencyMap")
	}
	if len(scan.WorkingPoint) < 2 {
		return failed("FrequencyMap needs two tunes, and this map has one degree of freedom; draw its DiffusionMap")
	}
	center := scan.WorkingPoint
	orbits, outside := series{stroke: noStroke, values: []float64{}}, 0
	for k, tunes := range scan.Tunes {
		if len(tunes) >= 2 { // A footprint that crosses an integer stays in one piece.
			orbits.x = append(orbits.x, center[0]+math.Remainder(tunes[0]-center[0], 1))
			orbits.y = append(orbits.y, center[1]+math.Remainder(tunes[1]-center[1], 1))
			orbits.values = append(orbits.values, diffusion(scan, k))
			if scan.Fates[k].Outside {
				outside++
			}
		}
	}
	f := figure{title: fmt.Sprintf("Frequency map over %d turns", scan.Turns), color: diffusionAxis}
	f.x, f.y = tuneAxis(scan, 0, orbits.x), tuneAxis(scan, 1, orbits.y)
	beyond := 0
	for k, x := range orbits.x {
		if y := orbits.y[k]; x < f.x.min || x > f.x.max || y < f.y.min || y > f.y.max {
			beyond++
		}
	}
	if beyond > 0 {
		f.note = fmt.Sprintf("%d of %d orbits lie beyond the axes", beyond, len(orbits.x))
	}
	if outside > 0 {
		f.note += fmt.Sprintf(" · %d left the training data", outside)
	}
	f.series = append(resonanceLines(center[0], center[1]), orbits,
		series{name: "working point", x: []float64{center[0]}, y: []float64{center[1]}, color: 1, stroke: noStroke, marker: diamond, size: 10})
	return newChart(f)
}

// tuneAxis spans the working point and the tunes of mode k, but for a few that chaos has thrown far.
func tuneAxis(scan *hamilton.FrequencyScan, k int, tunes []float64) axis {
	const strays, margin, narrowest = 0.01, 0.15, 1e-4
	name := stateNames(2 * len(scan.WorkingPoint))[k]
	if len(scan.Names) == 2*len(scan.WorkingPoint) && !plainlyNumbered(scan.Names) {
		name = bareName(scan.Names[k])
	}
	var e extent
	e.include(scan.WorkingPoint[k])
	few := int(strays * float64(len(tunes)))
	e.include(slices.Sorted(slices.Values(tunes))[few : len(tunes)-few]...)
	room := max(margin*(e.hi-e.lo), narrowest)
	return axis{label: "tune in " + name, min: e.lo - room, max: e.hi + room}
}

// bareName returns a column's name without the unit that may follow it.
func bareName(name string) string {
	if i := strings.IndexAny(name, "(["); i > 0 {
		name = name[:i]
	}
	return strings.TrimSpace(name)
}

// resonanceLines returns the lines a·νx + b·νy = c with |a| + |b| ≤ 5 that pass
// within half a unit of the working point (x, y), each under its lowest order.
func resonanceLines(x, y float64) []series {
	const highest, reach = 5, 0.5
	all := []series{{name: "resonances to order 3"}, {name: "order 4", stroke: dashed}, {name: "order 5", stroke: dotted}}
	for i := range all {
		all[i].color, all[i].thin = muted, true
	}
	for a := range highest + 1 {
		for b := a - highest; b <= highest-a; b++ {
			if a == 0 && b <= 0 {
				continue
			}
			s := &all[max(a+max(b, -b)-3, 0)]
			u, v := float64(a), float64(b)
			at, length := u*x+v*y, math.Hypot(u, v)
			for c := int(math.Ceil(at - reach*length)); float64(c) <= at+reach*length; c++ {
				if gcd(gcd(a, b), c) == 1 {
					// The line runs both ways from its point nearest the working point.
					shift := (float64(c) - at) / (length * length)
					px, py, dx, dy := x+shift*u, y+shift*v, reach*v/length, -reach*u/length
					s.x, s.y = append(s.x, px-dx, px+dx, math.NaN()), append(s.y, py-dy, py+dy, math.NaN())
				}
			}
		}
	}
	return all
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}
