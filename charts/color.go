package charts

import (
	"fmt"
	"image/color"
	"math"
)

// An rgb is a colour written as 0xRRGGBB.
type rgb uint32

func (c rgb) RGBA() (r, g, b, a uint32) {
	return color.RGBA{R: uint8(c >> 16), G: uint8(c >> 8), B: uint8(c), A: 255}.RGBA()
}

func (c rgb) String() string { return fmt.Sprintf("#%06x", uint32(c)) }

// palette is Okabe and Ito's for colour-blind readers, without the black and
// the yellow, each of which vanishes in one theme.
var palette = []rgb{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9}

// The colours of the static picture, which is always on white.
const (
	paperColor rgb = 0xffffff
	inkColor   rgb = 0x24292f
	softColor  rgb = 0x656d76
	mutedColor rgb = 0xa5adb6
	gridColor  rgb = 0xe9ecef
)

func seriesColor(index int) rgb {
	switch index {
	case ink:
		return inkColor
	case muted:
		return mutedColor
	}
	return palette[index%len(palette)]
}

// A ramp is a colour scale, given by evenly spaced stops.
type ramp []rgb

var (
	// viridis is by van der Walt and Smith.
	viridis = ramp{0x440154, 0x482878, 0x3e4989, 0x31688e, 0x26828e, 0x1f9e89, 0x35b779, 0x6ece58, 0xb5de2b, 0xfde725}
	// blueRed is Brewer's RdBu, reversed.
	blueRed = ramp{0x2166ac, 0x4393c3, 0x92c5de, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xf4a582, 0xd6604d, 0xb2182b}
)

// at returns the colour at u, clamped to [0, 1]. It uses 129 levels, so that a
// picture fits a palette of 256.
func (r ramp) at(u float64) rgb {
	u = math.Round(clamp(u)*128) / 128 * float64(len(r)-1)
	i := min(int(u), len(r)-2)
	var c rgb
	for shift := 0; shift < 24; shift += 8 {
		a, b := float64(uint8(r[i]>>shift)), float64(uint8(r[i+1]>>shift))
		c |= rgb(math.Round(a+(b-a)*(u-float64(i)))) << shift
	}
	return c
}

func (r ramp) names() (names []string) {
	for _, c := range r {
		names = append(names, c.String())
	}
	return names
}

func clamp(u float64) float64 { return min(max(u, 0), 1) }
