package table

import (
	"maps"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// A measure is a unit as a factor times powers of base units. Angles have none.
type measure struct {
	factor float64
	powers map[string]int
	known  bool // some word of it is among namedUnits
}

type namedUnit struct {
	factor float64
	base   string
}

// namedUnits are the units that are converted. Any other word is a base unit.
var namedUnits = func() map[string]namedUnit {
	m := map[string]namedUnit{}
	for base, units := range map[string]map[string]float64{
		"": {
			"rad rads radian radians 1": 1, "deg degs degree degrees °": math.Pi / 180, "rev revs revolution revolutions": 2 * math.Pi,
			"arcmin": math.Pi / 10800, "arcsec": math.Pi / 648000,
		},
		"m": {"m meter meters metre metres": 1, "au": 149597870700, "in inch inches": 0.0254, "ft": 0.3048, "å angstrom": 1e-10},
		"s": {
			"s sec secs second seconds": 1, "msec millis millisecond milliseconds": 1e-3, "micros microsecond microseconds": 1e-6, "nanosecond nanoseconds": 1e-9, "min mins minute minutes": 60,
			"h hr hour hours": 3600, "d day days": 86400, "yr year years": 365.25 * 86400,
		},
		"g": {"g": 1}, "eV": {"eV": 1}, "J": {"J": 1}, "N": {"N": 1},
	} {
		for names, factor := range units {
			for name := range strings.FieldsSeq(names) {
				m[name] = namedUnit{factor, base}
			}
		}
	}
	for prefix, factor := range map[string]float64{"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2, "k": 1e3, "M": 1e6, "G": 1e9} {
		for _, name := range []string{"rad", "m", "s", "g", "eV", "J", "N"} {
			m[prefix+name] = namedUnit{factor, m[name].base}
		}
	}
	return m
}()

var (
	unitToken    = regexp.MustCompile(`[/()]|([^\s/()*·⋅.^\d+-]+|1)\^?([+-]?\d)?`)
	unitSpelling = strings.NewReplacer("−", "-", "**", "^", "{", "", "}", "", " per ", "/", "rpm", "rev/min", "RPM", "rev/min", "mps", "m/s")
)

// parseUnit reads products, quotients and powers, such as kg m^2/s or km s-1.
func parseUnit(text string) measure {
	m := measure{factor: 1, powers: map[string]int{}}
	group, sign := 1, 1 // of the parenthesis, and of the next word
	for _, token := range unitToken.FindAllStringSubmatch(unitSpelling.Replace(norm.NFKC.String(strings.ReplaceAll(text, "º", "°"))), -1) {
		switch token[0] {
		case "/":
			sign = -group
			continue
		case "(":
			group = sign
			continue
		case ")":
			group, sign = 1, 1
			continue
		}
		u, ok := namedUnits[token[1]]
		if !ok {
			if u, ok = namedUnits[strings.ToLower(token[1])]; !ok {
				u = namedUnit{1, strings.ToLower(token[1])}
			}
		}
		m.known = m.known || ok
		power, err := strconv.Atoi(token[2])
		if err != nil {
			power = 1
		}
		m.factor *= math.Pow(u.factor, float64(sign*power))
		m.powers[u.base] += sign * power
	}
	for base, metres := range map[string]int{"N": 1, "J": 2} { // kg m/s² and kg m²/s²
		n := m.powers[base]
		m.factor *= math.Pow(1000, float64(n))
		m.powers[base], m.powers["g"], m.powers["m"], m.powers["s"] = 0, m.powers["g"]+n, m.powers["m"]+metres*n, m.powers["s"]-2*n
	}
	maps.DeleteFunc(m.powers, func(base string, power int) bool { return base == "" || power == 0 })
	return m
}

// scaledUnit matches a unit with a number in it, such as 10^3 m.
var scaledUnit = regexp.MustCompile(`(^|[\s(*x×])(\d\d|\d[.e]|[02-9])`)

// conversion returns the factor that turns a value in one unit into the other.
func conversion(from, to string) (factor float64, ok bool) {
	if from == to {
		return 1, true
	}
	a, b := parseUnit(from), parseUnit(to)
	if factor = a.factor / b.factor; math.Abs(factor-1) < 1e-14 {
		factor = 1
	}
	return factor, maps.Equal(a.powers, b.powers) && finite(factor) && factor > 0 && !scaledUnit.MatchString(from) && !scaledUnit.MatchString(to)
}
