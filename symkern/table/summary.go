package table

import (
	"fmt"
	"slices"
	"strings"
)

// summary says in plain words how the columns were read.
func (v *view) summary() []string {
	head := fmt.Sprintf("%s: %s, %s", v.name, v.format, count(v.n, "record"))
	if len(v.records) < v.n && v.via == nil {
		head += fmt.Sprintf(", %d used", len(v.records))
	}
	lines := []string{head}
	shown := map[int]bool{}
	show := func(what, suffix string, cols ...int) {
		if len(cols) > 0 && cols[0] != none {
			lines = append(lines, fmt.Sprintf("  %s: %s%s", what, v.describe(cols...), suffix))
		}
		for _, j := range cols {
			shown[j] = true
		}
	}
	mass := ""
	if m := v.layout.Mass; len(m) > 0 {
		mass = ", times the mass " + list(strings.Fields(strings.Trim(fmt.Sprint(m), "[]")))
	}
	if k := v.find.keys[v.p[0]]; mass == "" && (strings.HasPrefix(k, "v") || strings.HasPrefix(k, "omega") || strings.HasSuffix(k, "dot")) {
		mass = " (velocities with a mass of 1; Layout.Mass sets it)"
	}
	show("positions q", "", v.q...)
	if v.rates {
		show("rates", " (the file has positions alone, so these are (q − the q before)/ΔT)", v.p...)
	} else {
		show("momenta p", mass, v.p...)
	}
	var angles []int
	for _, k := range v.angles {
		angles = append(angles, v.state()[k])
	}
	show("angles", "", angles...)
	show("parameters", "", v.params...)
	show("date", "", v.dates...)
	show("time", "", v.time)
	show("index", "", v.index)
	show("run", "", v.run)
	show("place within a step", "", v.section)
	show("density", "", v.density)
	if !v.ordered {
		show("step", "", v.step)
	}
	show("not used", "", slices.DeleteFunc(sequence(0, len(v.cols)), func(j int) bool { return shown[j] })...)
	if v.guessed {
		lines = append(lines, "  note: no names pair the columns, so the first half are taken for positions; Layout.Q and Layout.P say otherwise")
	}
	for _, s := range v.remarks {
		lines = append(lines, "  note: "+s)
	}
	return lines
}
