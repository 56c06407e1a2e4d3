package callsite

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const notebook = `package main

const wall = 1.5

type ring struct{ turns int }

func (r *ring) Step(x float64) float64 { return kick(x) * 2 }

func kick(x float64) float64 {
	gain := 3.0
	return min(gain*x, wall)
}

var (
	other = 7
	data, err = sample(
		&ring{4}) // global
)

func main() {
	k := 0.25
	d := sample(kick(k)) // local
	plot(d, "red")
}
`

// stackAt returns the stack of a call on the line of text with the comment mark.
func stackAt(t *testing.T, text, mark string) Stack {
	path := filepath.Join(t.TempDir(), "main.go")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	before, _, _ := strings.Cut(text, "// "+mark)
	return Stack{{path, strings.Count(before, "\n") + 1, mark == "global"}}
}

func TestFingerprintFollowsWhatTheCallUses(t *testing.T) {
	for _, c := range []struct {
		old, edit     string
		global, local bool // whether the edit changes each call's fingerprint
	}{
		{"1.5", "1.6", true, true},
		{"3.0", "3.1", true, true},
		{"* 2", "* 3", true, false},
		{"{4}", "{5}", true, false},
		{"0.25", "0.5", false, true},
		{"other = 7", "other = 8\n\tgain = 1", false, false},
		{"gain := 3.0", "// Tuned.\n\n\t\tgain  :=  3.0", false, false},
		{`"red"`, `"blue"`, false, false},
	} {
		for mark, want := range map[string]bool{"global": c.global, "local": c.local} {
			edited := strings.Replace(notebook, c.old, c.edit, 1)
			if got := stackAt(t, notebook, mark).Fingerprint() != stackAt(t, edited, mark).Fingerprint(); got != want {
				t.Errorf("%q changes the %s call's fingerprint: %v, want %v", c.edit, mark, got, want)
			}
		}
	}
}

func TestGlobal(t *testing.T) {
	if got := stackAt(t, notebook, "global").Global(); !slices.Equal(got, []string{"data", "err"}) {
		t.Errorf("the global is %q", got)
	}
	lost := Stack{{filepath.Join(t.TempDir(), "gone.go"), 3, true}}
	for _, s := range []Stack{stackAt(t, notebook, "local"), stackAt(t, "not Go // global", "global"), lost, nil} {
		if got := s.Global(); got != nil {
			t.Errorf("%v has the global %q", s, got)
		}
	}
	if lost.Fingerprint() != Stack(nil).Fingerprint() {
		t.Error("a file that is gone has a fingerprint")
	}
}
