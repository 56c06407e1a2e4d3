//go:build cgo && unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/hamilton"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func output(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", name, err, out)
	}
	return string(out)
}

func TestCAndFortranGetWhatGoGets(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds the shared library")
	}
	dir, here := t.TempDir(), must(os.Getwd())
	output(t, here, "go", "build", "-buildmode=c-shared", "-o", filepath.Join(dir, "libsymkern.so"), ".")
	family := func(p []float64) hamilton.System { return hamilton.Pendulum().Gravity(p[0]) }
	data := must(symkern.SampleFamily(family).Param("g", 9, 10).Box(hamilton.Box{Min: []float64{-1, -2}, Max: []float64{1, 2}}).Halton(200).Step(0.1).Build())
	model, path := must(symkern.Learn(data).Tolerance(1e-6).Fit()), filepath.Join(dir, "family.model")
	if err := model.Save(path); err != nil {
		t.Fatal(err)
	}
	model = must(model.With("g", 9.5))
	var jacobian mat.Dense
	if err := model.Jacobian(&jacobian, []float64{0.3, 0.1}); err != nil {
		t.Fatal(err)
	}
	x := must(model.Rollout(t.Context(), []float64{0.3, 0.1}, 3)).Last()
	want := []float64{x[0], x[1], x[0], x[1], jacobian.At(0, 1)}

	for compiler, args := range map[string][]string{
		"cc":       {"-Wall", "-Wextra", "-Werror", "-I", here, filepath.Join(here, "testdata", "caller.c"), "-pthread", "-lm"},
		"gfortran": {"-std=f2018", filepath.Join(here, "fortran", "symkern.f90"), filepath.Join(here, "testdata", "caller.f90")},
	} {
		t.Run(compiler, func(t *testing.T) {
			if _, err := exec.LookPath(compiler); err != nil && os.Getenv("SYMKERN_REQUIRE_COMPILERS") == "" {
				t.Skip(err)
			}
			output(t, dir, compiler, append(args, "-o", "caller", "-L.", "-lsymkern", "-Wl,-rpath,"+dir)...)
			got, printed := make([]float64, len(want)), output(t, dir, filepath.Join(dir, "caller"), path)
			if _, err := fmt.Sscan(printed, &got[0], &got[1], &got[2], &got[3], &got[4]); err != nil || !floats.EqualApprox(got, want, 1e-15) {
				t.Errorf("got %s, want %v", printed, want)
			}
		})
	}
}
