package codec

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/symkern/go-symkern/symkern/internal/layer"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// typed spells a layer of version 2.
func typed(name, fields string) func(within ...string) string {
	return func(within ...string) string {
		return fmt.Sprintf(`{"type":%q,"fields":{%s},"layers":[%s]}`, name, fields, strings.Join(within, ","))
	}
}

func chain(repeat int, within ...string) string {
	return typed("chain", fmt.Sprintf(`"repeat":%d`, repeat))(within...)
}

const (
	axes  = `"axes":[{"scale":1},{"scale":1}]`
	guess = `{` + axes + `,"terms":[[0,0]],"coefficients":[[0],[0]]}`
	stage = `"trend":{` + axes + `,"terms":[[2,1]],"coefficients":[0.1]},"guesses":[` + guess + `,` + guess + `]`
)

var (
	frame      = typed("frame", `"offset":[0,1],"unit":[2,3]`)
	otherFrame = typed("frame", `"offset":[0,1],"unit":[3,2]`)
	wrap       = typed("wrap", `"wraps":[{"axis":0,"period":6}]`)
	basis      = typed("basis", `"columns":[[1,0],[0,1]]`)
	damping    = typed("damping", `"friction":0.5`)()
	affine     = typed("affine", `"linear":[1,1,0,1],"shift":[0,1]`)()
	generating = typed("generating", stage)()
)

func file(coordinates string, layers ...string) []byte {
	return must(Seal(2, json.RawMessage(`{"coordinates":[`+coordinates+`],"layers":[`+strings.Join(layers, ",")+`]}`)))
}

func load(data []byte, dim int) (m Map, err error) {
	err = Open(data, func(version int, text []byte) (err error) {
		var b Body
		if err = json.Unmarshal(text, &b); err == nil {
			m, err = b.Decode(version, layer.Shape{Dim: dim})
		}
		return err
	})
	return m, err
}

func image(m Map) []float64 {
	x := []float64{7, 0.2}
	m.Whole().NewStepper().Step(x, nil, []layer.Status{layer.OK}, layer.Setting{H: 0.01}, layer.Forward)
	return x
}

func TestTheOldestVersionThatHoldsAMapIsWritten(t *testing.T) {
	plain := frame(generating)
	for name, c := range map[string]struct {
		data    []byte
		version int
	}{
		"one stage":                {file("", plain), 1},
		"every part":               {file(basis(), chain(3, frame(wrap(damping, affine, generating)), plain)), 1},
		"damping alone":            {file("", frame(damping, generating)), 1},
		"chains of one":            {file("", chain(1, frame(chain(1, generating)))), 1},
		"the most stages":          {file("", chain(32, plain, plain)), 1},
		"too many stages":          {file("", chain(33, plain, plain)), 2},
		"an outer frame":           {file(frame(), plain), 2},
		"a frame and a basis":      {file(frame()+","+basis(), plain), 2},
		"no frame":                 {file("", generating), 2},
		"two frames":               {file("", plain, otherFrame(generating)), 2},
		"no generating function":   {file("", frame(affine)), 2},
		"damping last":             {file("", frame(generating, damping)), 2},
		"damping after the affine": {file("", frame(affine, damping, generating)), 2},
		"a repeat within a stage":  {file("", frame(chain(2, generating))), 2},
		"nested repeats":           {file("", chain(2, chain(2, plain))), 2},
		"nested wraps":             {file("", frame(wrap(wrap(generating)))), 2},
	} {
		m := must(load(c.data, 2))
		body, version, err := Encode(m)
		if err != nil || version != c.version {
			t.Errorf("%s: version %d, not %d: %v", name, version, c.version, err)
			continue
		}
		data := must(Seal(version, body))
		if again, err := load(data, 2); err != nil {
			t.Errorf("%s: %v", name, err)
		} else if !slices.Equal(image(again), image(m)) {
			t.Errorf("%s: the image is %v, not %v", name, image(again), image(m))
		}
		if bytes.Contains(data, []byte(`"stages"`)) != (version == 1) || bytes.Contains(data, []byte(`"layers"`)) != (version == 2) {
			t.Errorf("%s: the keys of the versions are mixed in %s", name, data)
		}
	}
}

func TestAnUnknownTypeSaysToUpgrade(t *testing.T) {
	novel := typed("novel", `"size":1`)
	for _, data := range [][]byte{
		file("", novel()), file("", novel(generating)), file(novel(), generating), file("", chain(2, frame(generating, novel()))),
	} {
		_, err := load(data, 2)
		if text := fmt.Sprint(err); !strings.Contains(text, `"novel"`) || !strings.Contains(text, "upgrade") || strings.Contains(text, "damaged") {
			t.Errorf("%s gives %v", data, err)
		}
	}
}

func TestDamagedLayersSayWhatIsWrong(t *testing.T) {
	many := func(n int, text string) string { return strings.Join(slices.Repeat([]string{text}, n), ",") }
	deep := damping
	for range maxLayers {
		deep = wrap(deep)
	}
	reducing := typed("basis", `"columns":[[1,0,0,0],[0,0,1,0]]`)
	for k, c := range []struct {
		data []byte
		dim  int
		want string
	}{
		{file(""), 2, "empty"},
		{file("", frame()), 2, "empty"},
		{file("", "null"), 2, "out of place"},
		{file(damping, generating), 2, "out of place"},
		{file("", `{"type":"damping"}`), 2, "JSON"},
		{file("", typed("damping", "")(affine)), 2, "layers within"},
		{file(frame(affine), generating), 2, "layers within"},
		{file("", typed("generating", stage+`,"friction":1`)()), 2, "a layer of its own"},
		{file("", typed("affine", `"linear":[2,0,0,1],"shift":[0,0]`)()), 2, "symplectic"},
		{file("", chain(0, damping)), 2, "out of range"},
		{file("", chain(64, chain(64, chain(64, damping)))), 2, "out of range"},
		{file("", many(maxLayers+1, damping)), 2, "too many"},
		{file("", many(maxGenerating+1, generating)), 2, "too many"},
		{file("", many(maxGenerating+1, typed("action", "")())), 2, "too many"},
		{file(many(maxCoordinates+1, wrap()), damping), 2, "too many"},
		{file("", deep), 2, "too many"},
		{file("", damping), 3, "names"},
		{file("", damping), 100000, "too large"},
		{file("", frame(damping)), 4, "frame"},
		{file("", affine), 4, "size"},
		{file("", generating), 4, "axes"},
		{file(basis(), generating), 4, "basis"},
		{file("", reducing(generating)), 4, "the last of the outer"},
		{file(reducing()+","+basis(), generating), 4, "the last of the outer"},
		{file(reducing(), typed("wrap", `"wraps":[{"axis":3,"period":6}]`)(generating)), 4, "periodic"},
	} {
		_, err := load(c.data, c.dim)
		if text := fmt.Sprint(err); !strings.Contains(text, c.want) || !strings.Contains(text, "damaged") {
			t.Errorf("case %d gives %v; want %q", k, err, c.want)
		}
	}
}

func TestTheLargestMapOfVersion1FitsInVersion2(t *testing.T) {
	stages := slices.Repeat([]string{frame(wrap(chain(1, damping, affine, generating)))}, layer.MaxRepeat)
	if _, err := load(file(frame(), chain(1, stages...)), 2); err != nil {
		t.Error(err)
	}
}
