package charts

import (
	"bytes"
	"cmp"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"io"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A picture is the static form of an item, of a known size in pixels.
type picture struct {
	w, h float64
	draw func(pen)
}

func (pic picture) paint(c vg.Canvas, density float64) {
	p := pen{canvas: c, top: pic.h, density: density}
	p.fill(box{0, 0, pic.w, pic.h}, paperColor)
	pic.draw(p)
}

func (pic picture) vector(c vg.CanvasWriterTo, w io.Writer) error {
	pic.paint(c, 2)
	_, err := c.WriteTo(w)
	return err
}

func (pic picture) writeSVG(w io.Writer) error {
	return pic.vector(vgsvg.New(vg.Length(pic.w), vg.Length(pic.h)), w)
}

func (pic picture) writePDF(w io.Writer) error {
	return pic.vector(pdfCanvas{vgpdf.New(vg.Length(pic.w), vg.Length(pic.h))}, w)
}

// A pdfCanvas draws images upright. vgpdf mirrors the page, and the images with it.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) DrawImage(rect vg.Rectangle, img image.Image) {
	b := img.Bounds()
	mirrored := image.NewRGBA(b)
	for y := b.Min.Y; y < b.Max.Y; y++ {
		draw.Draw(mirrored, image.Rect(b.Min.X, y, b.Max.X, y+1), img, image.Pt(b.Min.X, b.Min.Y+b.Max.Y-1-y), draw.Src)
	}
	c.Canvas.DrawImage(rect, mirrored)
}

func (pic picture) writePNG(w io.Writer) error {
	if pic.w*pic.h > maxPixels {
		return fmt.Errorf("%.0f by %.0f pixels are too many for a PNG; save it as HTML", pic.w, pic.h)
	}
	return png.Encode(w, pic.raster(2))
}

func (pic picture) raster(density float64) *image.RGBA {
	img := image.NewRGBA(image.Rect(0, 0, int(math.Ceil(pic.w*density)), int(math.Ceil(pic.h*density))))
	c := vgimg.NewWith(vgimg.UseImage(img), vgimg.UseDPI(int(density*float64(vg.Inch))))
	pic.paint(c, density)
	if painted, ok := c.Image().(*image.RGBA); ok {
		return painted
	}
	return img
}

// writeSmallPNG writes the picture that a page embeds. With a palette it takes
// about a third of the bytes. One that is still large, as thousands of dots
// make it, gives up the extra pixels for sharp screens.
func (pic picture) writeSmallPNG(w *bytes.Buffer) error {
	const bytesPerPixel = 0.22
	if err := png.Encode(w, paletted(pic.raster(1.5), 256)); err != nil || float64(w.Len()) <= bytesPerPixel*pic.w*pic.h {
		return err
	}
	w.Reset()
	return pic.writePlainPNG(w)
}

// writePlainPNG writes the picture pixel for pixel into the empty w. If it is
// large, most of its bytes are the shaded rims of dots, and it gets fewer shades.
func (pic picture) writePlainPNG(w *bytes.Buffer) error {
	const bytesPerPixel = 0.15
	img, encoder := pic.raster(1), png.Encoder{CompressionLevel: png.BestCompression}
	if err := encoder.Encode(w, paletted(img, 256)); err != nil || float64(w.Len()) <= bytesPerPixel*pic.w*pic.h {
		return err
	}
	w.Reset()
	return encoder.Encode(w, paletted(img, 64))
}

// maxPixels is the largest picture that is painted, at 16 bytes a pixel.
const maxPixels = 5e7

// preview returns the PNG that a notebook keeps for viewers without HTML, or nil
// if the picture is too large. A viewer shows it pixel for pixel.
func (pic picture) preview() ([]byte, error) {
	if pic.w*pic.h > maxPixels {
		return nil, nil
	}
	var out bytes.Buffer
	err := pic.writePlainPNG(&out)
	return out.Bytes(), err
}

// paletted reduces img to the greys of text, which are rare, and its commonest
// colours, after merging near ones.
func paletted(img *image.RGBA, colors int) *image.Paletted {
	type bin struct {
		color color.RGBA
		count int
		index uint8
	}
	pixel := func(i int) (key int, c color.RGBA) {
		c = color.RGBA{R: img.Pix[4*i], G: img.Pix[4*i+1], B: img.Pix[4*i+2], A: 255}
		// Rounding up gives pure white, the paper, a bin of its own.
		level := func(v uint8) int { return (int(v) + 1) / 8 }
		return (level(c.R)*33+level(c.G))*33 + level(c.B), c
	}
	out := image.NewPaletted(img.Rect, nil)
	for _, u := range grid(0, 1, 8) {
		out.Palette = append(out.Palette, ramp{inkColor, paperColor}.at(u))
	}
	// A single marker, or the end of a colour bar, is rare too and must keep its colour.
	for _, c := range slices.Concat(palette, viridis) {
		out.Palette = append(out.Palette, c)
	}
	bins, used := make([]bin, 33*33*33), map[int]bool{}
	for i := range out.Pix {
		key, c := pixel(i)
		if bins[key].count++; bins[key].count == 1 {
			bins[key].color, used[key] = c, true
		}
	}
	keys := slices.SortedFunc(maps.Keys(used), func(a, b int) int { return cmp.Or(bins[b].count-bins[a].count, a-b) })
	for _, key := range keys {
		if len(out.Palette) < colors {
			out.Palette = append(out.Palette, bins[key].color)
		}
		bins[key].index = uint8(out.Palette.Index(bins[key].color))
	}
	for i := range out.Pix {
		key, _ := pixel(i)
		out.Pix[i] = bins[key].index
	}
	return out
}
