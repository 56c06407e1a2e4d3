package symkern

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern/hamilton"
	"github.com/symkern/go-symkern/symkern/internal/memory"
	"github.com/symkern/go-symkern/symkern/internal/program"
)

// storeOf returns the store of a program's answers, or nil if the simulator is no program.
func storeOf(simulator hamilton.Map, version string) *program.Store {
	if m, ok := simulator.(hamilton.ProgramMap); ok {
		return program.NewStore(program.Command(m), version, chooseProbes)
	}
	return nil
}

// askProgram returns the job of the starts of d, as far as the program has done it.
// It has the sections that the program prints.
func (s *source) askProgram(ctx context.Context, d *Dataset, progress func(string, int, int)) (*job, error) {
	states := make([][]float64, d.Len())
	for i := range states {
		states[i] = d.from().RawRowView(i)
	}
	answers, reused, failure := s.store.Answers(ctx, states, func(done int) {
		if progress != nil {
			progress("simulating", done, d.Len())
		}
	})
	k := s.store.Sections()
	if err := memory.Check(float64(d.Len()*(k+1)*s.dim), "take fewer states"); err != nil {
		return nil, err
	}
	j := newJob(d, k)
	j.reused, j.err = reused, failure
	for i, a := range answers {
		if j.finished[i] = a != nil; a == nil {
			continue
		}
		for n, section := range j.sections[1:] {
			if row := section.RawRowView(i); n*s.dim < len(a.Path) {
				copy(row, a.Path[n*s.dim:])
			} else {
				floats.AddConst(math.NaN(), row)
			}
		}
	}
	j.sections = s.distinct(j.sections, j.finished)
	return j, nil
}

// distinct leaves out the sections that only repeat the one before, as when a program
// prints the start too, or both ends of an element without length. The first pairs
// decide, so that later ones have the same sections.
func (s *source) distinct(sections []*mat.Dense, finished []bool) []*mat.Dense {
	if s.printed == nil {
		s.printed = []int{0}
		for k := 1; k < len(sections); k++ {
			if !repeats(sections[k], sections[k-1], finished) {
				s.printed = append(s.printed, k)
			}
		}
		// The image is the last section in any case, since a particle may be lost at the very end.
		s.printed = append(s.printed[:max(1, len(s.printed)-1)], len(sections)-1)
	}
	kept := make([]*mat.Dense, len(s.printed))
	for n, k := range s.printed {
		kept[n] = sections[k]
	}
	return kept
}

// repeats reports whether the finished particles that reach a section are where they were
// before it. One that sits at a fixed point does not show that.
func repeats(section, before *mat.Dense, finished []bool) bool {
	same := 0
	for i, ok := range finished {
		if row := section.RawRowView(i); ok && !floats.HasNaN(row) {
			if same++; !slices.Equal(row, before.RawRowView(i)) {
				return false
			}
		}
	}
	return same > 1
}
