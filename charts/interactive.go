package charts

import (
	"encoding/json"
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"
)

// A spec is a scene as chart.js receives it. It is pure data: go-echarts builds
// the option but does not render it, because its renderer turns marked strings
// into code. The script adds the data, the theme, the ticks and the tooltip.
type spec struct {
	Option json.RawMessage        `json:"option"`
	Title  string                 `json:"title"`
	Note   string                 `json:"note"`
	Height int                    `json:"height"`
	Equal  bool                   `json:"equal"`
	X      scaleSpec              `json:"x"`
	Y      scaleSpec              `json:"y"`
	Color  *scaleSpec             `json:"color"`
	Ramp   []string               `json:"ramp"`
	Heat   *heatSpec              `json:"heat"`
	Styles []styleSpec            `json:"styles"` // One for each series of a frame.
	Frames []frameSpec            `json:"frames"`
	Slider string                 `json:"slider"`
	Dashes map[string][]vg.Length `json:"dashes"` // The pattern of each line type.
}

type scaleSpec struct {
	Label   string   `json:"label"`
	Log     bool     `json:"log"`
	Whole   bool     `json:"whole"`
	Lo      float64  `json:"lo"`
	Hi      float64  `json:"hi"`
	Inverse bool     `json:"inverse"`
	Names   []string `json:"names"`
}

type styleSpec struct {
	Marker  bool `json:"marker"`
	Colored bool `json:"colored"`
}

type frameSpec struct {
	At     string       `json:"at"`
	Series [][3]numbers `json:"series"` // x, y and values, in the data's units.
}

type heatSpec struct {
	X      numbers   `json:"x"`
	Y      numbers   `json:"y"`
	Z      numbers   `json:"z"`
	XEdges []float64 `json:"xEdges"`
	YEdges []float64 `json:"yEdges"`
}

func (s scale) spec() scaleSpec {
	return scaleSpec{s.label, s.log, s.whole, s.lo, s.hi, s.inverse, s.names}
}

// numbers are positions that are written as values, with few digits.
type numbers struct {
	scale     scale
	positions []float64
	digits    int // That resolve the visible interval.
}

func (n numbers) MarshalJSON() ([]byte, error) {
	// An interval that is short for its distance from zero needs more digits.
	span, size := n.scale.hi-n.scale.lo, max(math.Abs(n.scale.lo), math.Abs(n.scale.hi))
	if n.scale.log {
		size = 1
	}
	digits := n.digits
	if size > 2*span && span > 0 {
		digits = min(17, digits+int(math.Ceil(math.Log10(size/span))))
	}
	out := []byte{'['}
	for i, p := range n.positions {
		if i > 0 {
			out = append(out, ',')
		}
		if v := n.scale.value(p); math.IsNaN(v) || v > 1e308 {
			out = append(out, "null"...)
		} else {
			out = strconv.AppendFloat(out, v, 'g', digits, 64)
		}
	}
	return append(out, ']'), nil
}

// spec returns all but the option.
func (s *scene) spec() spec {
	sp := spec{
		Title: s.title, Note: s.note, Height: s.height, Equal: s.equal, X: s.x.spec(), Y: s.y.spec(), Slider: s.slider,
		Styles: []styleSpec{}, Dashes: map[string][]vg.Length{lineTypes[dashed]: dashes[dashed], lineTypes[dotted]: dashes[dotted]},
	}
	var color scale
	if s.color != nil {
		color, sp.Color, sp.Ramp = *s.color, new(s.color.spec()), s.ramp.names()
	}
	if h := s.heat; h != nil {
		sp.Heat = &heatSpec{numbers{s.x, h.x, 5}, numbers{s.y, h.y, 5}, numbers{color, h.z, 3}, h.xEdges, h.yEdges}
	}
	digits := 6
	if s.points() > 2000 {
		digits = 4
	}
	for _, fr := range s.frames {
		f := frameSpec{At: number(fr.at, 4), Series: [][3]numbers{}}
		for _, e := range fr.series {
			xDigits := digits
			if e.stroke != noStroke && s.slider == "" {
				xDigits = 6 // Or neighbours in a long time series would coincide.
			}
			f.Series = append(f.Series, [3]numbers{{s.x, e.x, xDigits}, {s.y, e.y, digits}, {color, e.values, min(digits, 4)}})
		}
		sp.Frames = append(sp.Frames, f)
	}
	for _, e := range s.frames[0].series {
		sp.Styles = append(sp.Styles, styleSpec{e.marker != noMarker, e.values != nil})
	}
	return sp
}
