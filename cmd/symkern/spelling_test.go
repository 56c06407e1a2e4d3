package main

import (
	"go/scanner"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern"
	"github.com/symkern/go-symkern/symkern/table"
)

func TestGoOptionsAreSpelledAsFlags(t *testing.T) {
	for text, want := range map[string]string{
		"declare it (Learner.Damped).":                                 "declare it (--damped).",
		"Layout.P, Layout.Params and Layout.Point.":                    "--p, --params and --point.",
		`give Layout.Run = "seed", or Layout.Time = "t (s)"`:           `give --run seed, or --time "t (s)"`,
		`Layout.Q = []string{"1", "2"} and Layout.P = []string{"3:4"}`: "--q 1,2 --p 3:4",
		"the parameter g has no value (Model.With)":                    "the parameter g has no value (--param g=VALUE)",
		"a range (Sampler.Steps or Layout.VariableStep)":               "a range (--variable-step)",
		`{"advice": "try\nLearner.Angles"}`:                            `{"advice": "try\n--angles"}`,
		"Wrote out/Model.At, my-Model.At and Model.At.csv":             "Wrote out/Model.At, my-Model.At and Model.At.csv",
		"Learner.Context has no flag":                                  "Learner.Context has no flag",
	} {
		if got := withFlags(text); got != want {
			t.Errorf("%s became %s, want %s", text, got, want)
		}
	}
}

func TestEverySpellingJoinsARealOptionToARealFlag(t *testing.T) {
	types := map[string]any{
		"Layout": &table.Layout{}, "Table": &table.Table{},
		"Dataset": &symkern.Dataset{}, "Sampler": &symkern.Sampler{}, "Learner": &symkern.Learner{}, "Model": &symkern.Model{},
	}
	help := succeed(t, "fit", "--help").stdout + succeed(t, "predict", "--help").stdout
	help = strings.NewReplacer("=", " ", "\n", " ").Replace(help)
	for option, flag := range flagFor {
		owner, name, _ := strings.Cut(option, ".")
		v := reflect.ValueOf(types[owner])
		if !v.MethodByName(name).IsValid() && !v.Elem().FieldByName(name).IsValid() {
			t.Errorf("there is no %s", option)
		}
		if !strings.Contains(help, " "+flag+" ") {
			t.Errorf("there is no %s", flag)
		}
	}
}

func TestTheCommandNamesFlagsWhereGoNamesOptions(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "data.csv")
	if err := os.WriteFile(path, []byte("a,b,c,d\n1,7,3,9\n5,2,8,1\n2,9,1,4\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := must(table.Read(t.Context(), path)).Pairs(table.Layout{})
	if err == nil || !strings.Contains(err.Error(), "Layout.Q") || strings.Contains(err.Error(), " --") {
		t.Errorf("in Go the error is %v", err)
	}
	fit := []string{"fit", path, "-o", filepath.Join(dir, "model")}
	invoke(t, fit...).fails(statusFailed, "with --q and their momenta with --p, for example --q 1,2 --p 3,4")
	invoke(t, append(fit, "--q", "a,b", "--p", "c,d")...).prints("no times and no --dt")
}

func TestTheLibraryNamesNoFlag(t *testing.T) {
	flag, library := regexp.MustCompile(`[ ("]--[a-z]`), os.DirFS("../../symkern")
	err := fs.WalkDir(library, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") || strings.HasPrefix(path, "bench/") {
			return err
		}
		text := must(fs.ReadFile(library, path))
		var s scanner.Scanner
		s.Init(token.NewFileSet().AddFile(path, -1, len(text)), text, nil, 0)
		for _, kind, literal := s.Scan(); kind != token.EOF; _, kind, literal = s.Scan() {
			if kind == token.STRING && flag.MatchString(literal) {
				t.Errorf("%s: %s names a flag; name the Go option, and add it to flagFor", path, literal)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}
