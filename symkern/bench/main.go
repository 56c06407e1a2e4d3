// Bench measures symkern beside its peers and prints the results as Markdown.
// Run it from the root of a checkout, on an idle machine:
//
//	go run ./symkern/bench [flags] [section ...]
//
// The flag -h lists the sections; with none named, all run. Each installs the Python
// packages that it needs from PyPI into a scratch environment, which later runs reuse.
// The output folder gets results.md, results.json and the charts.
//
// Some cases of sympnet and calibration need real data from the folder $SYMKERN_DATA,
// and are left out without it. docs/accuracy.md says where those data come from.
//
// A time is the best of several, taken in turn with those that it is compared to.
// A ratio that falls short is marked in the table and is not an error.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// A bench is one run: its settings, and the results so far.
type bench struct {
	quick bool
	// The folders are those of the flags. work is removed after the run.
	shared, scratch, out, work string
	interpreter                string
	// only chooses among the cases of a section, and seed the random data of the calibration.
	only    string
	seed    uint64
	results results
}

type section struct {
	name string
	run  func(*bench, context.Context) error
}

var sections = []section{
	{"greedy", (*bench).greedy},
	{"step", (*bench).step},
	{"scale", (*bench).scale},
	{"sympnet", (*bench).sympnet},
	{"pymor", (*bench).pymor},
	{"precision", (*bench).precision},
	{"heyoka", (*bench).heyoka},
	{"peak", (*bench).peak},
	{"drift", (*bench).drift},
	{"rings", (*bench).rings},
	{"stellarators", (*bench).stellarators},
	{"calling", (*bench).calling},
	{"calibration", (*bench).calibration},
}

func names(list []section) string {
	var all []string
	for _, s := range list {
		all = append(all, s.name)
	}
	return strings.Join(all, ", ")
}

// choose returns the named sections in their fixed order, or all for no names.
func choose(wanted []string) ([]section, error) {
	for _, name := range wanted {
		if !slices.ContainsFunc(sections, func(s section) bool { return s.name == name }) {
			return nil, fmt.Errorf("there is no section %q; give flags first, then any of %s", name, names(sections))
		}
	}
	return slices.DeleteFunc(slices.Clone(sections), func(s section) bool {
		return len(wanted) > 0 && !slices.Contains(wanted, s.name)
	}), nil
}

// size returns full, or small in a quick run.
func (b *bench) size(full, small int) int {
	if b.quick {
		return small
	}
	return full
}

// realData returns the folder of the real data, or "" if none was given.
func (b *bench) realData() string {
	if dir := os.Getenv("SYMKERN_DATA"); dir != "" || b.shared == "" {
		return dir
	}
	return filepath.Join(b.shared, "data")
}

func logf(format string, args ...any) { fmt.Fprintf(os.Stderr, format+"\n", args...) }

// run goes on after a section fails, and saves the results after each.
func (b *bench) run(ctx context.Context, chosen []section) (err error) {
	if err := errors.Join(os.MkdirAll(b.out, 0o755), os.Setenv("SYMKERN_CACHE", "off")); err != nil {
		return err
	}
	if b.work, err = os.MkdirTemp("", "symkern-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.work)) }()
	b.results = results{Quick: b.quick, Hardware: hardware(), Peers: map[string]string{}}
	var failures []error
	for _, s := range chosen {
		logf("%s…", s.name)
		start := time.Now()
		err := s.run(b, ctx)
		done := outcome{Name: s.name, Seconds: time.Since(start).Seconds()}
		if err != nil {
			done.Error = err.Error()
			failures = append(failures, fmt.Errorf("%s: %w", s.name, err))
		}
		b.results.Sections = append(b.results.Sections, done)
		if err := b.results.save(b.out); err != nil {
			failures = append(failures, err)
		}
		if ctx.Err() != nil {
			break
		}
	}
	fmt.Print(b.results.markdown())
	logf("The results are in %s", b.out)
	return errors.Join(failures...)
}

func main() {
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	var b bench
	flag.BoolVar(&b.quick, "quick", false, "use small sizes, which show that all works but not the ratios")
	flag.StringVar(&b.shared, "shared", "", "a `folder` whose subfolder data holds the real data, if SYMKERN_DATA is not set")
	flag.StringVar(&b.scratch, "scratch", filepath.Join(cache, "symkern-bench"), "the `folder` of the Python environment")
	flag.StringVar(&b.interpreter, "python", "python3", "the `program` that creates that environment: Python 3.11 or later")
	flag.StringVar(&b.out, "o", "symkern-bench", "the `folder` for results and charts")
	flag.StringVar(&b.only, "only", "", "run only the cases with this `text` in their name")
	flag.Uint64Var(&b.seed, "seed", 1, "the `seed` of the calibration's data")
	flag.Usage = func() {
		logf("usage: go run ./symkern/bench [flags] [section ...]\n\nSections: %s. The default is all.\n", names(sections))
		flag.PrintDefaults()
	}
	flag.Parse()
	chosen, err := choose(flag.Args())
	if err != nil {
		logf("bench: %v", err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = b.run(ctx, chosen)
	stop()
	if err != nil {
		logf("bench: %v", err)
		os.Exit(1)
	}
}
