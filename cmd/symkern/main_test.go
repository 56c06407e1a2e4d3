package main

import (
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

func TestHelpAndVersion(t *testing.T) {
	succeed(t, "--version").prints("symkern ", "go1.")
	succeed(t, "--help").prints("Examples:", "demo", "fit", "predict", "check", "lab")
	succeed(t, "help", "fit").prints("--centers")
	invoke(t).fails(statusUsage, "Examples:")
}

// commandLines returns the arguments of each example in a text.
func commandLines(text string) (lines [][]string) {
	for _, m := range regexp.MustCompile(`(?m)^ *symkern ([a-z][^>|#\n]*)`).FindAllStringSubmatch(text, -1) {
		if !strings.ContainsAny(m[1], "[(") { // a synopsis
			lines = append(lines, strings.Fields(m[1]))
		}
	}
	return lines
}

func TestExamplesParseAndFlagsAreDocumented(t *testing.T) {
	manual := read(filepath.Join("..", "..", "docs", "command.md"))
	texts := []string{manual, succeed(t, "--help").stdout}
	for _, command := range must(kong.New(&commands{})).Model.Children {
		texts = append(texts, succeed(t, command.Name, "--help").prints("Examples:").stdout)
		for _, flag := range command.Flags {
			if !strings.Contains(manual, "--"+flag.Name) && command.Name != "reproduce" {
				t.Errorf("docs/command.md lacks %s --%s", command.Name, flag.Name)
			}
		}
	}
	for _, text := range texts {
		lines := commandLines(text)
		if len(lines) == 0 {
			t.Errorf("no example in\n%s", text)
		}
		for _, args := range lines {
			if _, err := parse(&env{}, args); err != nil {
				t.Errorf("%v: %v", args, err)
			}
		}
	}
}

func TestWrongUsage(t *testing.T) {
	t.Chdir(t.TempDir()) // The files are never looked for, and none is written.
	for line, want := range map[string]string{
		"learn":                                   "learn",
		"fit d":                                   "--output",
		"fit -o m":                                "<data>",
		"fit d -o --plain":                        "--output",
		"fit d -o -":                              "name of the model",
		"fit d -o d":                              "overwrite d",
		"fit d -o m.html --report m.html":         "overwrite m.html",
		"fit d -o m --centres 5":                  "--centers",
		"fit d -o m --report r.txt":               ".html",
		"fit d -o m --dt 0":                       "positive",
		"fit d -o m --dt -0.1":                    "positive",
		"fit d -o m --dt NaN":                     "positive",
		"fit d -o m --dt 1 --variable-step":       "leave one",
		"fit d -o m --q 1":                        "both --q and --p",
		"fit d -o m --rows 5":                     "A:B",
		"fit d -o m --mass 1,-2":                  "positive",
		"fit d -o m --kernel cubic":               "matern52",
		"fit d -o m --shape 0":                    "positive",
		"fit d -o m --centers 0":                  "from 1",
		"fit d -o m --centers 1000000000":         "from 1",
		"fit d -o m --greedy slow":                "exact",
		"fit d -o m --validation 1":               "0.9",
		"fit d -o m --reduce 0":                   "at least 1",
		"fit d -o m --reduce 1 --angles q":        "leave out",
		"fit d -o m --damped --reversible":        "leave one out",
		"fit - -o m --next -":                     "not both",
		"predict m --x0 1,2":                      "--steps",
		"predict m --steps 1":                     "--x0",
		"predict m --steps 1 --x0 1,2 --from f":   "not both",
		"predict m --steps -1 --x0 1,2":           "--backward",
		"predict m --steps 1 --x0 1,two":          "two",
		"predict m --steps 1 --x0 1,,2":           "missing",
		"predict m --steps 1 --x0 1,NaN":          "finite",
		"predict m --steps 1 --x0 Inf,1":          "finite",
		"predict m --steps 1 --x0 1,2 --every 0":  "--every",
		"predict m --steps 1 --x0 1,2 --dt 0":     "positive",
		"predict m --steps 1 --x0 1,2 --rows 1:2": "--from",
		"predict m --steps 1 --x0 1,2 --param g":  "--param",
		"predict m --steps 1 --x0 1,2 -o m":       "overwrite m",
		"check m":                                 "<data>",
		"check m d --dt -1":                       "positive",
		"lab --port 70000":                        "65535",
	} {
		if o := invoke(t, strings.Fields(line)...).fails(statusUsage, want, "--help"); o.stdout != "" {
			t.Errorf("output from\n%v", o)
		}
	}
	if entries := must(os.ReadDir(".")); len(entries) > 0 {
		t.Errorf("wrong usage left %v", entries)
	}
}

func TestNegativeNumbersAreValues(t *testing.T) {
	command, err := parse(&env{}, strings.Fields("predict m --x0 -1,-0.5 --param a=-2,b=3 --param c=-1e-3 --steps 1"))
	if err != nil {
		t.Fatal(err)
	}
	c := command.Selected().Target.Interface().(predictCmd)
	if !reflect.DeepEqual(c.X0, []float64{-1, -0.5}) || !reflect.DeepEqual(c.Param, map[string]float64{"a": -2, "b": 3, "c": -1e-3}) {
		t.Errorf("got %+v", c)
	}
}
