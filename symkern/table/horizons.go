package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// isHorizons recognises the output of JPL Horizons by its start-of-ephemeris mark.
func isHorizons(sample []line) bool {
	return slices.ContainsFunc(sample, func(l line) bool { return strings.TrimSpace(l.text) == "$$SOE" })
}

var (
	horizonsEpoch = regexp.MustCompile(`^\s*\d+\.\d+ = (A\.D\.|B\.C\.)`)
	horizonsUnits = regexp.MustCompile(`^(km|au)-([sd])`)
	horizonsState = []string{"X", "Y", "Z", "VX", "VY", "VZ"}
	errNotVectors = errors.New("this JPL Horizons table holds no state vectors; ask Horizons for a Vector Table with position and velocity (EPHEM_TYPE=VECTORS, VEC_TABLE=2)")
)

// readHorizons reads the records between $$SOE and $$EOE. A record is a line
// of the CSV layout, or a line with the epoch and then lines of values, with
// or without labels. The lines between the last two rules name the values.
func (t *Table) readHorizons(r *lineReader) error {
	t.format = "JPL Horizons vector table"
	var block, legend []string
	units := ""
	for l, ok := r.next(); ok; l, ok = r.next() {
		text := strings.TrimSpace(l.text)
		if text == "$$SOE" {
			break
		}
		if strings.HasPrefix(text, "****") {
			legend, block = block, nil
			continue
		}
		if name, value, _ := strings.Cut(text, ":"); strings.TrimSpace(name) == "Output units" {
			units = strings.TrimSpace(value)
		}
		block = append(block, text)
	}
	header := strings.Join(legend, " ")
	csv := strings.Contains(header, ",")
	names := strings.Fields(header)
	if csv {
		names = dialect{separator: ','}.cells(header)
	}
	if len(names) == 0 && !csv {
		names = append([]string{"JDTDB"}, horizonsState...) // the preamble was cut off
	}
	if !slices.Contains(names, "X") || !strings.HasPrefix(names[0], "JD") || len(names) > 100 {
		return errNotVectors
	}
	t.cols = make([]column, len(names))
	for j, name := range names {
		t.cols[j].name, t.cols[j].unit = name, horizonsUnit(name, units)
	}
	if err := t.readEphemeris(r, csv); err != nil {
		return err
	}
	if strings.HasPrefix(units, "KM-S") {
		// The time must be in the unit of the velocities for q̇ = p to hold.
		seconds := column{name: "t (s)"}
		for _, day := range t.cols[0].values {
			// A Julian date resolves 1e-4 s; Horizons steps are whole half seconds.
			seconds.addNumber(roundTo((day-t.cols[0].values[0])*86400, 3))
		}
		t.cols = append(t.cols, seconds)
		t.notes = append(t.notes, "velocities are in km/s, so the time is in seconds from the first record")
	}
	return nil
}

// horizonsUnit returns the unit of a state column, given the table's "Output
// units", such as KM-S.
func horizonsUnit(name, units string) string {
	m := horizonsUnits.FindStringSubmatch(strings.ToLower(units))
	switch {
	case m == nil || !slices.Contains(horizonsState, name):
		return ""
	case name[0] == 'V':
		return m[1] + "/" + m[2]
	}
	return m[1]
}

// readEphemeris reads the records up to $$EOE.
func (t *Table) readEphemeris(r *lineReader, csv bool) error {
	var cells []string
	var first line
	flush := func() error {
		if len(cells) == 0 {
			return nil
		}
		if len(cells) != len(t.cols) {
			return fmt.Errorf("line %d: the record has %d values where the table names %d (%s); download it again", first.number, len(cells), len(t.cols), list(t.Names()))
		}
		err := t.addRecord(cells, dialect{}, first, r)
		cells = cells[:0]
		return err
	}
	for l, ok := r.next(); ok; l, ok = r.next() {
		end := strings.TrimSpace(l.text) == "$$EOE"
		epoch := !csv && horizonsEpoch.MatchString(l.text)
		if end || csv || epoch || len(cells) > len(t.cols) {
			if err := flush(); err != nil {
				return err
			}
			first = l
		}
		switch {
		case end:
			return t.checkLastEphemeris(r)
		case csv:
			cells, _ = dialect{separator: ','}.split(cells, l.text)
		case epoch:
			day, _, _ := strings.Cut(l.text, "=")
			cells = append(cells, strings.TrimSpace(day))
		default:
			words := strings.Fields(strings.ReplaceAll(l.text, "=", " = "))
			for i, w := range words {
				if isLabel := i+1 < len(words) && words[i+1] == "="; w != "=" && !isLabel {
					cells = append(cells, w)
				}
			}
		}
	}
	if r.err != nil {
		return r.err
	}
	return fmt.Errorf("line %d: the Horizons table ends without $$EOE, so it is cut short; download it again", r.number)
}

// checkLastEphemeris reads the rest of the file, which must hold no other table.
func (t *Table) checkLastEphemeris(r *lineReader) error {
	for l, ok := r.next(); ok; l, ok = r.next() {
		if strings.TrimSpace(l.text) == "$$SOE" {
			return fmt.Errorf("line %d: a second Horizons table starts here; keep one table in each file", l.number)
		}
	}
	if r.err == nil && t.n == 0 {
		return errors.New("the Horizons table has no records; ask for a longer span of time")
	}
	return r.err
}
