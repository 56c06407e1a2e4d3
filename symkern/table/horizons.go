package table

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// isHorizons recognises the output of JPL Horizons by its start-of-ephemeris mark.
func isHorizons(sample []line) bool {
	return slices.ContainsFunc(sample, func(l line) bool { return strings.TrimSpace(l.text) == "$$SOE" })
}

// horizonsInJSON returns the text within the answer of Horizons' API, or "".
func horizonsInJSON(sample []line) (report string) {
	for _, l := range sample[:min(len(sample), 10)] {
		if _, rest, ok := strings.Cut(l.text, `"result":`); ok && strings.Contains(rest, "$$SOE") && json.NewDecoder(strings.NewReader(rest)).Decode(&report) == nil {
			break
		}
	}
	return report
}

const horizonsFormat = "JPL Horizons vector table"

var (
	horizonsEpoch = regexp.MustCompile(`^\s*\d+\.\d+ = (A\.D\.|B\.C\.)`)
	horizonsDays  = regexp.MustCompile(`^(JD\w+) +(Cal)`) // as a table with uncertainties starts
	horizonsUnits = regexp.MustCompile(`^(km|au)-([sd])`)
	horizonsState = []string{"X", "Y", "Z", "VX", "VY", "VZ"}
	errNotVectors = errors.New("this JPL Horizons table holds no state vectors; ask Horizons for a Vector Table with position and velocity (EPHEM_TYPE=VECTORS, VEC_TABLE=2)")
)

// readHorizons reads the records between $$SOE and $$EOE. A record is a line
// of the CSV layout, or a line with the epoch and then lines of values, with
// or without labels. The lines between the last two rules name the values.
func (t *Table) readHorizons(r *lineReader) error {
	t.format = horizonsFormat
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
		names = dialect{separator: ','}.cells(horizonsDays.ReplaceAllString(header, "$1, $2"))
	}
	if len(names) == 0 { // the preamble was cut off
		lines := r.sample()
		names, csv = guessLegend(lines)
		// The first record may be the damaged one.
		if k := slices.IndexFunc(lines[min(1, len(lines)):], func(l line) bool { return horizonsEpoch.MatchString(l.text) }); k >= 0 {
			if second, _ := guessLegend(lines[k+1:]); len(second) > len(names) {
				names = second
			}
		}
	}
	if !slices.Contains(names, "X") || !strings.HasPrefix(names[0], "JD") || len(names) > 100 {
		return errNotVectors
	}
	t.cols = make([]column, len(names))
	for j, name := range names {
		t.cols[j].name = name
	}
	if err := t.readEphemeris(r, csv); err != nil {
		return err
	}
	if units == "" && t.movesPerSecond() {
		units = "KM-S"
		t.notes = append(t.notes, "the table does not give its units, but the positions move as they do at velocities in km/s")
	}
	for j, name := range names {
		t.cols[j].unit = horizonsUnit(name, units)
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

// guessLegend names the values of a table without a preamble, from the lines
// that follow $$SOE: by their labels, or else by how many there are.
func guessLegend(lines []line) (names []string, csv bool) {
	names = []string{"JDTDB"}
	var values []string
	if csv = len(lines) > 0 && strings.Contains(lines[0].text, ","); csv {
		cells := dialect{separator: ','}.cells(lines[0].text)
		if values = cells[min(1, len(cells)):]; len(values) > 0 && !isNumber(values[0]) {
			names, values = append(names, "Calendar Date (TDB)"), values[1:]
		}
		if len(values)%3 == 1 {
			names, values = append(names, "delta-T"), values[1:]
		}
	}
	for k := 1; !csv && k < len(lines) && !horizonsEpoch.MatchString(lines[k].text) && !strings.Contains(lines[k].text, "$$"); k++ {
		for _, m := range valueLabel.FindAllStringSubmatch(lines[k].text, -1) {
			names = append(names, m[1])
		}
		values = append(values, strings.Fields(lines[k].text)...)
	}
	if !csv && len(names) > 1 {
		return names, false
	}
	x := make([]float64, len(values))
	for k, s := range values {
		x[k], _ = parseFloat(s)
	}
	light := []string{"LT", "RG", "RR"}
	switch {
	case len(x) == 3:
		return append(names, horizonsState[:3]...), csv
	case len(x) == 6 && near(floats.Norm(x[:3], 2), x[4]): // the range
		return slices.Concat(names, horizonsState[:3], light), csv
	case len(x) == 9:
		return slices.Concat(names, horizonsState, light), csv
	case len(x) > 6:
		return nil, csv
	}
	return append(names, horizonsState...), csv
}

// movesPerSecond reports whether the velocities are far too small for the steps
// of the positions unless they are per second. A day has 86,400.
func (t *Table) movesPerSecond() bool {
	cols, err := t.finder().all(horizonsState)
	if err != nil || t.n < 2 {
		return false
	}
	var moved, speed float64
	for k, j := range cols[:3] {
		moved, speed = math.Hypot(moved, t.cols[j].values[1]-t.cols[j].values[0]), math.Hypot(speed, t.cols[cols[3+k]].values[0])
	}
	return moved > 30*speed*math.Abs(t.cols[0].values[1]-t.cols[0].values[0])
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
		if end || csv || epoch || len(cells) > len(t.cols) || first.number == 0 {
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
