package table

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// A role is what a column that is not part of the state is for.
type role int

const (
	roleTime  role = iota + 1
	roleIndex      // counts the records
	roleRun
	roleStep  // ΔT of each pair
	roleExtra // a diagnostic
)

// roles maps the key of a header to its role.
var roles = func() map[string]role {
	m := map[string]role{}
	for r, names := range map[role]string{
		roleTime:  "t time times timestamp datetime date elapsed elapsedtime seconds sec secs zeit temps tiempo tempo epoch jd mjd jdtdb jdut jdtt jdct",
		roleIndex: "step steps index idx i n no nr row rowid turn turns frame sample iter iteration count timestep",
		roleRun:   "run runs runid trial trajectory traj trajid trajectoryid orbit orbitid particle particleid pid id number episode track trackid series experiment",
		roleStep:  "dt deltat",
		roleExtra: "trust energy e h hamiltonian totalenergy etot ekin epot kinetic potential error lighttime likelihood confidence",
	} {
		for name := range strings.FieldsSeq(names) {
			m[name] = r
		}
	}
	return m
}()

const unitPattern = `(s|sec|secs|seconds|ms|us|μs|ns|ps|fs|min|days?|yr|m|mm|cm|km|um|nm|au|rad|radians|mrad|urad|deg|degrees|°|rpm|kg|j|ev|hz|mps)`

var (
	bracketed  = regexp.MustCompile(`\([^)]*[^\d)][^)]*\)|\[[^\]]*[^\d\]][^\]]*\]`)
	unitSuffix = regexp.MustCompile(`((\s+in\s+|_per_|[_\s/*·]+)` + unitPattern + `(\^?-?\d)?)+\s*$`)
	unitAlone  = regexp.MustCompile(`^(\[.*\]|\(.*\)|-+|1|a\.u\.|none|(` + unitPattern + `[\s/*^\d-]*)+)$`)
	// placeholder matches what programs call a column that has no name.
	placeholder = regexp.MustCompile(`(?i)^(col|column|var|field|unnamed:)[ _]?\d+$`)

	greek = strings.NewReplacer("θ", "theta", "φ", "phi", "ψ", "psi", "ω", "omega", "α", "alpha", "δ", "delta", "ζ", "zeta", "\u0307", "dot", "′", "'")

	positionKey = regexp.MustCompile(`^(q[xyz]?|[xyzr]|theta|th|phi|angle|[xyz]?pos[xyz]?|[xyz]?position[xyz]?|displacement|coordinate)\d*$|^[xyz]\d+$`)
	momentumKey = regexp.MustCompile(`^([pv]([xyzr]|theta|phi)?|omega[xyz]?|[xyz]?(vel|velocity|mom|momentum)[xyz]?|angularvelocity|angularmomentum|([qxyzr]|theta|phi)\d*dot)\d*$`)
)

// key reduces a header to what identifies it: no case, unit or punctuation.
func key(name string) string {
	if len(name) > 200 {
		return name
	}
	s := greek.Replace(strings.ToLower(norm.NFKD.String(name)))
	if strings.ContainsAny(s, "([") {
		s = bracketed.ReplaceAllString(s, "")
	}
	s, _ = cutSuffix(s)
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '\'' {
			return r
		}
		return -1
	}, s)
}

// cutSuffix splits a header in lower case before the unit that ends it, if any.
func cutSuffix(s string) (name, suffix string) {
	// In p_s or q_m the suffix is a subscript, but t_s and x_m have units.
	if i := strings.IndexAny(s, "_ /"); i > 0 && (s[i] != '_' || s[:i] != "p" && s[:i] != "q" || len(s) > 3) {
		suffix = unitSuffix.FindString(s)
	}
	return s[:len(s)-len(suffix)], suffix
}

func isCoordinate(key string) bool {
	return key != "" && (positionKey.MatchString(key) || momentumKey.MatchString(key))
}

func isAcceleration(key string) bool {
	return strings.Contains(key, "accel") || slices.Contains([]string{"ax", "ay", "az"}, key)
}

func isFamiliar(key string) bool { return roles[key] != 0 || isCoordinate(key) }

func isUnit(name string) bool {
	if name == "" || unitAlone.MatchString(strings.ToLower(name)) {
		return true
	}
	// Other units count if they convert, and cannot be the name of a column.
	m := parseUnit(name[:min(len(name), 50)])
	return len(name) > 1 && !isNumber(name) && roles[key(name)] == 0 &&
		!slices.ContainsFunc(slices.Collect(maps.Keys(m.powers)), func(base string) bool { return namedUnits[base].base != base })
}

// conjugates says how the key of a momentum becomes that of its position: the
// first text is replaced by each of the others. Momenta precede velocities, so
// that a file with both gives its momenta.
var conjugates = []struct {
	text      string
	anywhere  bool // else only at the start
	positions []string
}{
	{"p", false, []string{"q", "", "x", "r", "theta", "phi", "angle"}},
	{"angularmomentum", true, []string{"angle", "theta", "phi"}},
	{"momentum", true, []string{"position", "coordinate", "angle", "", "q", "x"}},
	{"mom", true, []string{"pos", ""}},
	{"delta", false, []string{"zeta", "z"}},
	{"ptau", false, []string{"zeta", "tau"}},
	{"action", false, []string{"angle", "theta", "phi"}},
	{"j", false, []string{"theta", "phi"}},
	{"i", false, []string{"theta", "phi"}},
	{"v", false, []string{"", "x", "q", "r", "pos", "u", "y", "z", "theta", "angle"}},
	{"angularvelocity", true, []string{"angle", "angularposition", "theta", "phi"}},
	{"velocity", true, []string{"position", "angle", "displacement", "", "x", "q"}},
	{"vel", true, []string{"pos", "", "angle"}},
	{"omega", false, []string{"theta", "phi", "angle", "alpha"}},
	{"w", false, []string{"theta", "th", "phi"}},
	{"dot", true, []string{""}},
	{"'", true, []string{""}},
	{"xp", false, []string{"x"}},
	{"yp", false, []string{"y"}},
	{"d", false, []string{""}},
	{"rate", true, []string{""}},
}

// matchNames pairs the columns whose keys name a position and its momentum,
// in the order of the positions, and returns the others as rest.
func matchNames(cols []int, keys []string) (q, p, rest []int) {
	byKey := map[string]int{}
	for _, j := range cols {
		if _, twice := byKey[keys[j]]; twice && keys[j] != "" {
			return nil, nil, cols
		}
		byKey[keys[j]] = j
	}
	delete(byKey, "")
	momentum, used := map[int]int{}, map[int]bool{}
	spare := map[int]bool{} // velocities of positions that have a momentum
	for _, c := range conjugates {
		others := len(momentum)
		for _, position := range c.positions {
			for _, j := range cols {
				before, after, ok := strings.Cut(keys[j], c.text)
				if !ok || used[j] || before != "" && !c.anywhere {
					continue
				}
				if c.text == "d" {
					after = strings.TrimSuffix(after, "dt")
				}
				k, ok := byKey[before+position+after]
				if c.text == "rate" && others > 0 && !positionKey.MatchString(before+after) {
					continue // such as a range and its rate beside the state
				}
				if _, taken := momentum[k]; ok && taken {
					spare[j] = true
				} else if ok && k != j && !used[k] {
					momentum[k], used[k], used[j] = j, true, true
				}
			}
		}
	}
	for _, j := range cols {
		if k, ok := momentum[j]; ok {
			q, p = append(q, j), append(p, k)
		} else if !used[j] && !spare[j] {
			rest = append(rest, j)
		}
	}
	return q, p, rest
}

// A finder looks up columns by header or number.
type finder struct {
	t      *Table
	keys   []string
	byName map[string][]int
	byKey  map[string][]int
}

func (t *Table) finder() *finder {
	f := &finder{t, make([]string, len(t.cols)), map[string][]int{}, map[string][]int{}}
	for j := range t.cols {
		if name := t.cols[j].name; name != "" {
			if !t.cols[j].serial {
				f.keys[j] = key(name)
			}
			f.byName[name] = append(f.byName[name], j)
			f.byKey[f.keys[j]] = append(f.byKey[f.keys[j]], j)
		}
	}
	delete(f.byKey, "")
	return f
}

// named returns the columns with this header, or else with its key.
func (f *finder) named(name string) []int {
	if cols := f.byName[name]; cols != nil {
		return cols
	}
	return f.byKey[key(name)]
}

// one returns the index of the column with this header or 1-based number.
func (f *finder) one(name string) (int, error) {
	name = strings.TrimSpace(name)
	if n, err := strconv.Atoi(name); err == nil && f.byName[name] == nil {
		if n < 1 || n > len(f.t.cols) {
			return 0, fmt.Errorf("there is no column %d; the columns are numbered 1 to %d", n, len(f.t.cols))
		}
		return n - 1, nil
	}
	switch cols := f.named(name); len(cols) {
	case 0:
		return 0, fmt.Errorf("there is no column %q; the columns are %s", name, list(f.t.Names()))
	case 1:
		return cols[0], nil
	default:
		return 0, fmt.Errorf("columns %d and %d are both called %q; give the column's number", cols[0]+1, cols[1]+1, name)
	}
}

// all is one for a list, in which A:B stands for the columns from A to B.
func (f *finder) all(names []string) ([]int, error) {
	var cols []int
	for _, name := range names {
		j, err := f.one(name)
		first, last, isRange := strings.Cut(name, ":")
		if !isRange || f.byName[name] != nil {
			if err != nil {
				return nil, err
			}
			cols = append(cols, j)
			continue
		}
		if j, err = f.one(first); err != nil {
			return nil, err
		}
		k, err := f.one(last)
		if err != nil {
			return nil, err
		}
		if k < j {
			return nil, fmt.Errorf("the range %s runs backward", name)
		}
		cols = append(cols, sequence(j, k+1)...)
	}
	return cols, nil
}
