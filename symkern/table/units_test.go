package table

import (
	"slices"
	"testing"
)

func TestUnits(t *testing.T) {
	const records = "\n0,1,2\n1,3,5\n2,4,9\n"
	const ephemeris = "****\nJDTDB\n X VX\n****\n$$SOE\n1.5 = A.D.\n X=1 VX=2\n2.5 = A.D.\n X=3 VX=4\n$$EOE\n"
	for _, c := range []struct {
		text   string
		layout Layout
		want   []string
	}{
		{text: "t (s),x [m],p (kg m/s)" + records, want: []string{"m", "kg m/s"}},
		{text: "t,p[GeV/c],x(mm)" + records, want: []string{"mm", "GeV/c"}},
		{text: "t,x(t) [µm],p (kg/(m s))" + records, want: []string{"µm", "kg/(m s)"}},
		{text: "t,theta [-],omega [1/s]" + records, want: []string{"", "1/s"}},
		{text: "t,q,p\ns,m,kg*m/s" + records, want: []string{"m", "kg*m/s"}},
		{text: "t,q,p\n[s],[rad],[J s]" + records, want: []string{"rad", "J s"}},
		{text: "# t (s) x (m) v (m/s)\n0 1 2\n1 3 5\n2 4 9\n", want: []string{"m", "m/s"}},
		{text: "t,x [m],v [m/s]" + records, layout: Layout{Mass: []float64{2}}, want: []string{"m", ""}},
		{text: "Output units : KM-S\n" + ephemeris, want: []string{"km", "km/s"}},
		{text: "Output units : AU-D\n" + ephemeris, want: []string{"au", "au/d"}},
		{text: "t,q,p" + records},
		{text: "t,x(t),p(t)" + records},
		{text: "t,q[0],p[0]" + records},
	} {
		if got := mustPairs(t, c.text, c.layout).Units; !slices.Equal(got, c.want) {
			t.Errorf("the pairs of %q have the units %q, want %q", c.text, got, c.want)
		}
		if s, err := mustParse(t, c.text).States(c.layout); err != nil || !slices.Equal(s.Units, c.want) {
			t.Errorf("the states of %q are %+v, %v; want the units %q", c.text, s, err, c.want)
		}
	}
}
