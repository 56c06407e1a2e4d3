package main

import (
	"io"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/symkern/go-symkern/charts"
	"github.com/symkern/go-symkern/internal/atomicfile"
)

// flagFor gives the flag that stands for each Go option. The library's messages
// name Go options, and the command respells them as it prints.
var flagFor = map[string]string{
	"Layout.Angles":       "--angles",
	"Layout.Array":        "--array",
	"Layout.Density":      "--density",
	"Layout.Positions":    "--positions",
	"Layout.Section":      "--section",
	"Layout.Mass":         "--mass",
	"Layout.P":            "--p",
	"Layout.Params":       "--params",
	"Layout.Point":        "--point",
	"Layout.Q":            "--q",
	"Layout.Rows":         "--rows",
	"Layout.Run":          "--run",
	"Layout.Step":         "--dt",
	"Layout.Time":         "--time",
	"Layout.VariableStep": "--variable-step",
	"Table.Array":         "--next-array",
	"Table.PairsWith":     "--next",

	"Dataset.Slice":       "--rows",
	"Dataset.WithDensity": "--density",
	"Dataset.WithTimes":   "--time",
	"Dataset.WithParam":   "--params",
	"Dataset.WithSteps":   "--variable-step",
	"Sampler.Param":       "--params",
	"Sampler.Steps":       "--variable-step",

	"Learner.Angles":       "--angles",
	"Learner.Damped":       "--damped",
	"Learner.Drive":        "--drive",
	"Learner.FindDrive":    "--drive auto",
	"Learner.Greedy":       "--greedy",
	"Learner.Kernel":       "--kernel",
	"Learner.MaxCenters":   "--centers",
	"Learner.Noncanonical": "--noncanonical",
	"Learner.Plain":        "--plain",
	"Learner.Reduce":       "--reduce",
	"Learner.Regulariser":  "--regulariser",
	"Learner.Reversible":   "--reversible",
	"Learner.Seed":         "--seed",
	"Learner.Tolerance":    "--tolerance",
	"Learner.Validation":   "--validation",

	"Model.At":            "--dt",
	"Model.EstimateState": "--smooth",
	"Model.Inverse":       "--backward",
	"Model.StartingAt":    "--t0",
	"Model.StepBack":      "--backward",
	"Model.Trust":         "--trust",
	"Model.With":          "--param",
}

const quoted = `"(?:[^"\\\n]|\\.)*"`

var (
	// goOption matches an option and any value, as in Layout.Run = "seed" or
	// Layout.Q = []string{"1", "2"} or Learner.Drive(3.7). It takes in the rest of a word or path, so that a
	// file's name is not mistaken for an option. In JSON an escaped line break may come first.
	goOption = regexp.MustCompile(`(\\n)?([\w/-]+(?:\.\w+)+)( = ` + quoted + `| = \[\]string\{[^}]*\}|\(\d[\d.e+-]*\))?`)
	goString = regexp.MustCompile(quoted)
	// twoFlags matches alternatives, which may have become the same flag.
	twoFlags = regexp.MustCompile(`(--[a-z-]+)(?:,| or|, or) (--[a-z-]+)`)
	// namedParam matches advice on one parameter, whose flag then shows its name.
	namedParam = regexp.MustCompile(`(the parameter (.+?) has .*\(--param)\)`)
	// qAndP matches an example that must be fit to paste.
	qAndP = regexp.MustCompile(`(--q [\d,:]+) and (--p \d)`)
)

// withFlags returns text with each Go option that has a flag spelled as that flag.
func withFlags(text string) string {
	respelled := goOption.ReplaceAllStringFunc(text, func(match string) string {
		parts := goOption.FindStringSubmatch(match)
		flag, known := flagFor[parts[2]]
		if !known {
			return match
		}
		return parts[1] + flag + flagValue(parts[3])
	})
	if respelled == text {
		return text
	}
	respelled = namedParam.ReplaceAllString(respelled, "$1 $2=VALUE)")
	return twoFlags.ReplaceAllStringFunc(qAndP.ReplaceAllString(respelled, "$1 $2"), func(match string) string {
		if flags := twoFlags.FindStringSubmatch(match); flags[1] == flags[2] {
			return flags[1]
		}
		return match
	})
}

// flagValue turns what follows a Go option into what follows its flag.
func flagValue(value string) string {
	if number, ok := strings.CutPrefix(value, "("); ok {
		return " " + strings.TrimSuffix(number, ")")
	}
	items := goString.FindAllString(value, -1)
	for i, item := range items {
		if text, err := strconv.Unquote(item); err == nil && !strings.ContainsFunc(text, needsQuotes) {
			items[i] = text
		}
	}
	if items == nil {
		return ""
	}
	return " " + strings.Join(items, ",")
}

// needsQuotes reports whether a shell or a terminal would act on r.
func needsQuotes(r rune) bool { return !strconv.IsPrint(r) || strings.ContainsRune(` "'()[]*;&|<>`, r) }

// A flagWriter applies withFlags to each write, which must hold whole messages.
type flagWriter struct{ io.Writer }

func (w flagWriter) Write(p []byte) (int, error) {
	if _, err := io.WriteString(w.Writer, withFlags(string(p))); err != nil {
		return 0, err
	}
	return len(p), nil
}

// speakingFlags returns e with writers that name flags, not Go options. The rows
// of predict are data and the lab's log is Jupyter's, so they stay as they are.
func (e *env) speakingFlags(command *kong.Context) *env {
	out, name := *e, ""
	if command != nil && command.Selected() != nil {
		name = command.Selected().Name
	}
	if name == "lab" {
		return e
	}
	if out.stderr = (flagWriter{e.stderr}); name != "predict" {
		out.stdout = flagWriter{e.stdout}
	}
	return &out
}

// fitOption matches the options that a fit's advice may name, and nothing in a page's scripts.
var fitOption = regexp.MustCompile(`\b(Learner|Layout|Dataset|Sampler)\.[A-Z]\w*(\(\d[\d.e+-]*\))?`)

// saveReport writes a page that names flags, not Go options.
func saveReport(report charts.Page, path string) error {
	if err := report.Save(path); err != nil {
		return err
	}
	page, err := os.ReadFile(path)
	if err != nil || !fitOption.Match(page) {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, fitOption.ReplaceAllStringFunc(string(page), withFlags))
		return err
	})
}
