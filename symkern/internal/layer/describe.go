package layer

import (
	"fmt"
	"maps"
	"slices"
)

// A Description is a layer, or coordinates, as plain data.
type Description struct {
	Type string
	// Fields is a struct that encoding/json can write and read.
	Fields any
	// Parts are the layers within this one.
	Parts []Layer
}

// A Shape is the size of what a layer acts on.
type Shape struct {
	Dim    int // of a state
	Inputs int // the length of Setting.Inputs
}

// A Source is a description as it is read from a file, and so not yet checked.
type Source interface {
	// Fields fills in the struct that dst points to.
	Fields(dst any) error
	// Parts builds the layers within, which act on the given shape.
	Parts(Shape) ([]Layer, error)
}

// These hold the builders by type. The file of each type adds its own.
var (
	layerTypes      = map[string]func(Source, Shape) (Layer, error){}
	coordinateTypes = map[string]func(Source, int) (Coordinates, error){}
)

// Types lists all that Build knows.
func Types() []string {
	return slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(layerTypes)), maps.Keys(coordinateTypes))))
}

// An UnknownTypeError names a type that this release does not have.
type UnknownTypeError string

func (e UnknownTypeError) Error() string {
	return fmt.Sprintf("it has a layer of the type %q", string(e))
}

// Build checks a description and returns its layer. Coordinates give the
// Conjugate of the chain of their parts.
func Build(name string, src Source, shape Shape) (Layer, error) {
	if build, ok := layerTypes[name]; ok {
		return build(src, shape)
	}
	c, err := BuildCoordinates(name, src, shape.Dim)
	if err != nil {
		return nil, err
	}
	_, shape.Dim = c.Dims()
	parts, err := src.Parts(shape)
	if err != nil {
		return nil, err
	}
	return Conjugate(c, Chain(1, parts...)), nil
}

// BuildCoordinates checks a description and returns its coordinates, for outer
// states of dim entries.
func BuildCoordinates(name string, src Source, dim int) (Coordinates, error) {
	build, ok := coordinateTypes[name]
	if _, isLayer := layerTypes[name]; isLayer || name == "" {
		return nil, fmt.Errorf("the type %q is out of place", name)
	} else if !ok {
		return nil, UnknownTypeError(name)
	}
	return build(src, dim)
}

// Find returns the Fields of the type T in l and all its parts, in the order of a step.
func Find[T any](l Layer) (found []T) {
	d := l.Describe()
	if fields, ok := d.Fields.(T); ok {
		found = append(found, fields)
	}
	for _, part := range d.Parts {
		found = append(found, Find[T](part)...)
	}
	return found
}
