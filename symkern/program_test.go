//go:build unix

package symkern_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

// rotorScript is two kicks and drifts, with a wall at |q| = 1.2. It prints both sections, and notes
// each state in the file that is its argument. The environment can change the kick, add noise, and break it.
const rotorScript = `tee -a "$1" | awk '{
	q = $1; p = $2; row = ""
	if (ENVIRON["BROKEN"] && (q - 0.3)^2 + (p - 0.3)^2 < 0.01) { print "no licence" > "/dev/stderr"; exit 3 }
	for (k = 0; k < 2; k++) {
		p -= (0.3 + ENVIRON["KICK"]) * sin(q); q += 0.5 * p
		if (q > 1.2 || q < -1.2) { row = row " nan"; break }
		row = row sprintf(" %.17g %.17g", q + ENVIRON["NOISE"] * rand(), p)
	}
	print row
}'
`

// walledRotor is rotorScript in Go.
var walledRotor = hamilton.MapFunc(2, 1, func(dst, x []float64) error {
	q, p := x[0], x[1]
	for range 2 {
		p -= 0.3 * math.Sin(q)
		if q += 0.5 * p; math.Abs(q) > 1.2 {
			return hamilton.ErrLost
		}
	}
	dst[0], dst[1] = q, p
	return nil
})

// A scriptedRotor is rotorScript in a folder of its own, with an empty cache.
type scriptedRotor struct {
	*testing.T
	hamilton.ProgramMap
	dir string
}

func newScriptedRotor(t *testing.T) scriptedRotor {
	t.Setenv("SYMKERN_CACHE", t.TempDir())
	dir := t.TempDir()
	r := scriptedRotor{t, hamilton.Program(2, 1, "sh", "rotor.sh", "asked").Dir(dir), dir}
	r.write("rotor.sh", rotorScript)
	r.write("asked", "")
	return r
}

func (r scriptedRotor) write(name, text string) {
	if err := os.WriteFile(filepath.Join(r.dir, name), []byte(text), 0o600); err != nil {
		r.Fatal(err)
	}
}

// asked returns the number of states that the script has got since the last call.
func (r scriptedRotor) asked() int {
	defer r.write("asked", "")
	return strings.Count(string(must(os.ReadFile(filepath.Join(r.dir, "asked")))), "\n")
}

func sampleSquare(m hamilton.Map, n int) symkern.Sampler {
	return symkern.SampleMap(m).Box(hamilton.Box{Min: []float64{-1, -1}, Max: []float64{1, 1}}).Halton(n)
}

func wantSamePairs(t *testing.T, got, want *symkern.Dataset) {
	t.Helper()
	from, to := got.States()
	wantFrom, wantTo := want.States()
	if got.Lost() != want.Lost() || !mat.Equal(from, wantFrom) || !mat.EqualApprox(to, wantTo, 1e-14) {
		t.Errorf("got %v; want %v, or other numbers", got, want)
	}
}

func TestAProgramIsAskedOnlyForWhatIsMissing(t *testing.T) {
	r := newScriptedRotor(t)
	const probes = 8
	for i, c := range []struct {
		program  hamilton.ProgramMap
		n, asked int
	}{{r.ProgramMap, 200, 200}, {r.Copies(3), 200, probes}, {r.Batch(20).Copies(2), 300, 100 + probes}, {r.ProgramMap, 50, probes}} {
		got := must(sampleSquare(c.program, c.n).Build())
		if asked := r.asked(); asked != c.asked || got.Lost() == 0 {
			t.Errorf("build %d asked for %d states, want %d: %v", i, asked, c.asked, got)
		}
		wantSamePairs(t, got, must(sampleSquare(walledRotor, c.n).Build()))
	}
}

func TestAProgramResumes(t *testing.T) {
	for name, interrupt := range map[string]func(*testing.T, symkern.Sampler) (*symkern.Dataset, bool){
		"crash": func(t *testing.T, s symkern.Sampler) (*symkern.Dataset, bool) {
			t.Setenv("BROKEN", "yes")
			defer t.Setenv("BROKEN", "")
			d, err := s.Build()
			return d, err != nil && strings.Contains(err.Error(), "no licence")
		},
		"cancelled": func(t *testing.T, s symkern.Sampler) (*symkern.Dataset, bool) {
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			d, err := s.Context(ctx).Progress(func(_ string, done, _ int) {
				if done >= 100 {
					cancel()
				}
			}).Build()
			return d, errors.Is(err, context.Canceled)
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newScriptedRotor(t)
			part, ok := interrupt(t, sampleSquare(r.Batch(50), 300))
			kept := part.Len() + part.Lost()
			if r.asked(); !ok || kept < 8 || kept >= 300 {
				t.Fatalf("the error is right: %v; %d starts are kept", ok, kept)
			}
			wantSamePairs(t, must(sampleSquare(r.Batch(300), 300).Build()), must(sampleSquare(walledRotor, 300).Build()))
			if asked := r.asked(); asked != 300-kept+8 {
				t.Errorf("with %d starts kept, resuming asked for %d", kept, asked)
			}
		})
	}
}

func TestAChangedProgramIsNoticed(t *testing.T) {
	r := newScriptedRotor(t)
	sampler := sampleSquare(r.Batch(100), 100)
	for _, c := range []struct {
		name   string
		change func()
		anew   bool
	}{
		{"the first build", func() {}, true},
		{"an edit that no probe shows", func() { r.write("rotor.sh", rotorScript+"# edited\n") }, true},
		{"the edit undone", func() { r.write("rotor.sh", rotorScript) }, false},
		{"a change outside its files", func() { t.Setenv("KICK", "1e-9") }, true},
		{"a change of the last digit", func() { t.Setenv("KICK", "1.0000001e-9") }, false},
		{"noise", func() { t.Setenv("NOISE", "1e-6") }, false},
		{"a change far above the noise", func() { t.Setenv("KICK", "1e-2") }, true},
		{"a new label", func() { sampler = sampler.Version("2") }, true},
		{"another argument", func() { sampler = sampleSquare(hamilton.Program(2, 1, "sh", "rotor.sh", "asked", "2").Dir(r.dir), 100) }, true},
	} {
		c.change()
		must(sampler.Build())
		if asked := r.asked(); (asked >= 100) != c.anew {
			t.Errorf("after %s, it asked for %d states", c.name, asked)
		}
	}
}

func TestAnswersFromBeforeAndAfterAnEditAreNotMixed(t *testing.T) {
	r := newScriptedRotor(t)
	d, err := sampleSquare(r.Batch(20), 60).Progress(func(_ string, done, _ int) {
		if done == 20 {
			r.write("rotor.sh", strings.Replace(rotorScript, "0.5 * p", "0.25 * p", 1))
		}
	}).Build()
	if wantError(t, err, "was edited while it was in use"); d != nil {
		t.Errorf("it returned %v", d)
	}
	r.write("rotor.sh", rotorScript)
	wantSamePairs(t, must(sampleSquare(r.ProgramMap, 60).Build()), must(sampleSquare(walledRotor, 60).Build()))
}

func TestAdaptWithSectionsAndLosses(t *testing.T) {
	r := newScriptedRotor(t)
	const tolerance = 1e-6
	adapt := func() (*symkern.Model, *symkern.Dataset) {
		m, d, err := symkern.Learn(must(sampleSquare(r.ProgramMap, 60).Build())).Stages(2).MaxCenters(20).Tolerance(tolerance).Adapt(400)
		if err != nil || warns(m.Summary(), "budget") || m.Summary().Stages != 2 {
			t.Fatalf("%v, %v\n%v", d, err, m)
		}
		return m, d
	}
	m, d := adapt()
	if asked := r.asked(); asked != d.Len()+d.Lost() || asked <= 60 {
		t.Errorf("it asked for %d states, and has %v", asked, d)
	}
	inner := sampleSquare(walledRotor, 0).Where(func(x []float64) bool { return math.Hypot(x[0], x[1]) < 0.8 }).Uniform(200, 1)
	atMost(t, "error on new states", must(m.Check(t.Context(), must(inner.Build()))).Relative, tolerance)
	_, again := adapt()
	if wantSamePairs(t, again, d); r.asked() != 8 {
		t.Error("a second run asked for more than its probes")
	}
}

func TestSectionsThatRepeatAreLeftOut(t *testing.T) {
	t.Setenv("SYMKERN_CACHE", "off")
	learner := symkern.Learn(must(sampleSquare(hamilton.Program(2, 1, "awk", `{h = sprintf("%.17g %s", $1 + $2, $2); print $0, h, h, sprintf("%.17g", $1 + 2 * $2), $2}`), 40).Build()))
	if m := must(learner.Stages(2).Fit()); m.Summary().Stages != 2 {
		t.Error(m)
	}
}

func TestCompareMapWithAProgram(t *testing.T) {
	r := newScriptedRotor(t)
	starts := mat.NewDense(4, 2, []float64{0.1, 0, 0.5, 0.2, 0, 1.1, -0.3, 0.3})
	c := must(symkern.CompareMap(r.ProgramMap).Add("twice", hamilton.Compose(walledRotor, walledRotor)).From(starts).Until(6).Run())
	if got := c.Results[0]; got.Err != nil || len(got.Times) != 4 || got.MaxError > 1e-14 || got.Lost != 1 || got.Disputed != 0 {
		t.Errorf("%+v", got)
	}
}
