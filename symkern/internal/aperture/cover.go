package aperture

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/symkern/go-symkern/symkern/internal/data"
	"github.com/symkern/go-symkern/symkern/internal/layer"
)

// A face is a polynomial at one station that is negative at all the kept points.
type face struct {
	at           int
	coefficients []float64
	// ranked are the lost points that it was asked about, by falling value. It is
	// positive at the first cuts of them.
	ranked []int
	cuts   int
}

func (f face) cut() []int { return f.ranked[:f.cuts] }

// A cover is a search for faces that cut off the lost points, and none of the kept.
type cover struct {
	ctx        context.Context
	stations   []*station // nil where the kept points coincide
	kept, lost int
}

// newCover takes the same kept and lost particles at each station.
func newCover(ctx context.Context, kept, lost []Points) *cover {
	c := &cover{ctx: ctx, kept: len(kept[0]), lost: len(lost[0])}
	terms := min(mostTerms, storedNumbers/(len(kept)*(c.kept+c.lost)))
	for at := range kept {
		c.stations = append(c.stations, newStation(kept[at], lost[at], terms))
	}
	return c
}

// settle shifts a polynomial so that it vanishes midway between the last kept point
// and the next of the open lost ones.
func (c *cover) settle(at int, coefficients []float64, open []int) face {
	s, last := c.stations[at], math.Inf(-1)
	for _, v := range s.kept {
		last = max(last, value(coefficients, v))
	}
	f, values := face{at: at, coefficients: slices.Clone(coefficients), ranked: slices.Clone(open)}, make([]float64, c.lost)
	for _, i := range open {
		if values[i] = value(coefficients, s.lost[i]); values[i] > last {
			f.cuts++
		}
	}
	slices.SortFunc(f.ranked, func(i, j int) int { return cmp.Or(cmp.Compare(values[j], values[i]), i-j) })
	if f.cuts > 0 {
		last = (last + values[f.ranked[f.cuts-1]]) / 2
	}
	f.coefficients[0] -= last
	return f
}

// refit returns the face of the degree that best separates the members, starting from f.
func (c *cover) refit(f face, at, degree int, members []int) face {
	start := make([]float64, c.stations[at].terms(degree))
	if at == f.at {
		copy(start, f.coefficients)
	}
	return c.settle(at, c.stations[at].separate(start, members), f.ranked)
}

// grow turns and bends the face towards the lost points that it just misses, for as long
// as that gains some.
func (c *cover) grow(f face, degree int) face {
	for _, share := range reaches {
		for f.cuts < len(f.ranked) && c.ctx.Err() == nil {
			next := c.refit(f, f.at, degree, f.ranked[:min(len(f.ranked), f.cuts+1+int(share*float64(f.cuts)))])
			gain := next.cuts - f.cuts
			if gain > 0 {
				f = next
			}
			if float64(gain) <= share*float64(f.cuts)/stalled {
				break
			}
		}
	}
	return f
}

// seed returns the best of the planes that face one of the open points.
func (c *cover) seed(open []int) (best face) {
	best.cuts = -1
	for at, s := range c.stations {
		for k := 0; s != nil && k < min(len(open), max(fewestSeeds, seeds/len(c.stations))); k++ {
			_, share := math.Modf(float64(at*seeds+k) * math.Phi)
			if v := s.lost[open[int(share*float64(len(open)))]]; v != nil {
				if f := c.settle(at, v[:s.terms(1)], open); f.cuts > best.cuts {
					best = f
				}
			}
		}
	}
	return best
}

// move returns the best of f and the faces for the same members at each station. A wall
// has its simplest shape where it stands.
func (c *cover) move(f face, degree int, members []int) face {
	best := f
	for at, s := range c.stations {
		if s != nil && c.ctx.Err() == nil {
			if g := c.refit(f, at, degree, members); g.cuts > best.cuts {
				best = g
			}
		}
	}
	return best
}

// improve grows the face, and moves it to another station if it cuts off more there.
func (c *cover) improve(f face, degree int) face {
	if f = c.grow(f, degree); f.cuts > 0 && f.cuts < len(f.ranked) && len(c.stations) > 1 {
		if g := c.move(f, degree, f.ranked[:min(len(f.ranked), f.cuts+1+int(reaches[1]/2*float64(f.cuts)))]); g.cuts > f.cuts {
			return c.grow(g, degree)
		}
	}
	return f
}

// next returns the face of at most that degree which explains the most of the open points.
func (c *cover) next(open []int, degree int) (best face) {
	f := c.seed(open)
	for d := 1; d <= degree && f.cuts >= 0; d++ {
		if d == 2 { // One quadric may cut off all at once: the outside of a pipe, or the inside of a target.
			f = c.move(f, d, thin(open, mostLost/8))
		}
		if f = c.improve(f, d); c.worth(f, len(open)) > c.worth(best, len(open)) {
			best = f
		}
	}
	return best
}

// entropy is the information, in nats, that tells that many lost points from the kept ones.
func (c *cover) entropy(lost int) float64 {
	all, _ := math.Lgamma(float64(c.kept + lost + 1))
	some, _ := math.Lgamma(float64(lost + 1))
	rest, _ := math.Lgamma(float64(c.kept + 1))
	return all - some - rest
}

// worth is the information that the face saves, less what it takes to name it among
// all faces that cut off so few: a place on the rim, and the points that it leans on.
// If losses fall at random, the chance that any face is worth w is about exp(−w).
func (c *cover) worth(f face, open int) float64 {
	if f.cuts <= 0 {
		return math.Inf(-1)
	}
	choices := math.Log(float64(c.kept*len(c.stations))) + float64(len(f.coefficients)-1)*math.Log(float64(f.cuts+1))
	return c.entropy(open) - c.entropy(open-f.cuts) - choices
}

// faces returns the faces of at most that degree, and their worth.
func (c *cover) faces(degree int) (faces []face, worth float64) {
	open := data.Range(0, c.lost)
	for len(open) > 0 && len(faces) < layer.MaxFaces && c.ctx.Err() == nil {
		f := c.next(open, degree)
		w := c.worth(f, len(open))
		if w <= 0 || worth+w < significant {
			break
		}
		faces, worth, open = append(faces, f), worth+w, slices.Sorted(slices.Values(f.ranked[f.cuts:]))
	}
	return faces, worth
}

// best returns the faces of the degree that is worth most. The first face of a high
// degree may do roughly what a few planes do exactly.
func (c *cover) best() (best []face) {
	most := 0.0
	for degree := 1; degree <= mostDegree && c.affords(degree); degree++ {
		faces, worth := c.faces(degree)
		if worth > most {
			best, most = faces, worth
		} else if degree > 1 {
			break
		}
	}
	return c.polish(best)
}

// polish fits each face anew to the points that the others leave, and drops those that
// are then worth nothing. The first ones were chosen to cut across the corners between walls.
func (c *cover) polish(faces []face) []face {
	cuts := func(f face, i int) bool { return value(f.coefficients, c.stations[f.at].lost[i]) > 0 }
	for k := 0; k < len(faces) && len(faces) > 1 && c.ctx.Err() == nil; {
		others := slices.Delete(slices.Clone(faces), k, k+1)
		open := where(c.lost, func(i int) bool { return !slices.ContainsFunc(others, func(f face) bool { return cuts(f, i) }) })
		f := c.settle(faces[k].at, faces[k].coefficients, open)
		if f = c.improve(f, c.stations[f.at].monomials.Degree(len(f.coefficients)-1)); c.worth(f, len(open)) > 0 {
			faces[k], k = f, k+1
		} else {
			faces = others
		}
	}
	for k, f := range faces {
		// All the points that it cuts off give it the widest margin.
		f = c.settle(f.at, f.coefficients, data.Range(0, c.lost))
		if faces[k] = c.settle(f.at, c.stations[f.at].separate(f.coefficients, f.cut()), f.ranked); faces[k].cuts < f.cuts {
			faces[k] = f
		}
	}
	return faces
}

// affords reports whether every station has all the monomials of the degree.
func (c *cover) affords(degree int) bool {
	return !slices.ContainsFunc(c.stations, func(s *station) bool {
		return s != nil && s.terms(degree) == s.terms(degree-1)
	})
}

// gates groups the faces by their stations, which come after the listed numbers of parts.
func (c *cover) gates(faces []face, after []int) (gates []layer.Gate) {
	for at, s := range c.stations {
		var own [][]float64
		for _, f := range faces {
			if f.at == at {
				own = append(own, f.coefficients)
			}
		}
		if own != nil {
			gates = append(gates, layer.Gate{After: after[at], Chart: s.Chart, Faces: own})
		}
	}
	return gates
}
