package web

import (
	"context"
	"encoding/binary"
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/beamscout/beamscout/hal"
	"github.com/beamscout/beamscout/internal/picture"
	"github.com/beamscout/beamscout/internal/player"
	"github.com/beamscout/beamscout/internal/report"
	"github.com/beamscout/beamscout/internal/view"
	"github.com/beamscout/beamscout/solver"
)

const (
	// sceneVersion tells a page left open across an upgrade to load itself again.
	sceneVersion = 1
	// rasterPixels is along the longer side; the page interpolates between them.
	rasterPixels = 96
	beamBearings = 180
	// maxBeams is the most nodes whose beams are all drawn. Past it only the chosen one's is.
	maxBeams = 100
)

// sceneChoice is what the user has chosen to look at.
type sceneChoice struct {
	freqHz        float64 // the lowest is shown if there is no such
	sensor, layer string
}

// scene is everything that the page draws at one moment.
type scene struct {
	Version     int            `json:"version"`
	Command     string         `json:"command"`
	Title       string         `json:"title"`
	Editable    bool           `json:"editable"`
	Tiles       string         `json:"tiles,omitempty"`
	TilesCredit string         `json:"tiles_credit,omitempty"`
	Globe       *globe         `json:"globe,omitempty"`
	AgeS        float64        `json:"age_s"`
	Stale       bool           `json:"stale"`
	Problems    []hal.Problem  `json:"problems"`
	Frequencies []float64      `json:"frequencies_hz"`
	Result      report.Frame   `json:"result"`
	Tracks      []sceneTrack   `json:"tracks"` // one for each of the result's emitters
	Area        *[4]float64    `json:"area_m,omitempty"`
	Nodes       []sceneNode    `json:"nodes"`
	Truth       []view.Truth   `json:"truth"`
	Sight       *sightJSON     `json:"sight,omitempty"`
	Raster      *sceneRaster   `json:"raster,omitempty"`
	Replay      *player.Status `json:"replay,omitempty"`
}

// globe turns the site's metres into degrees.
type globe struct {
	Lat     float64 `json:"lat"`
	Lon     float64 `json:"lon"`
	LatPerM float64 `json:"lat_per_m"`
	LonPerM float64 `json:"lon_per_m"`
}

type sceneTrack struct {
	Trail   [][2]float64 `json:"trail"`
	Ellipse view.Ellipse `json:"ellipse"`
}

type sceneNode struct {
	nodeJSON
	Directional bool `json:"directional"`
	// Beam is the power gain at even bearings from north; 255 is the most that the array can give.
	Beam []byte `json:"beam,omitempty"`
}

// sceneRaster holds maps as little-endian int16 hundredths of a dB, north row
// first. The page colours them, so that its sliders answer at once.
type sceneRaster struct {
	Cols    int           `json:"cols"`
	Rows    int           `json:"rows"`
	Power   []byte        `json:"power"`
	Weakest []byte        `json:"weakest,omitempty"`
	ScaleDB [2]float64    `json:"scale_db"`
	Palette []byte        `json:"palette"` // red, green and blue of evenly spaced stops
	Usual   view.Criteria `json:"usual"`
	Blind   string        `json:"blind,omitempty"`
}

// sceneMemo lets pages that look at the same thing share one scene.
type sceneMemo struct {
	choice  sceneChoice
	version uint64
	made    time.Time
	data    []byte
}

func (s *Server) scene(ctx context.Context, choice sceneChoice) (data []byte, err error) {
	if stopped := s.work(ctx, func() {
		snap, memo := s.view.Snapshot(), &s.lastScene
		if memo.choice != choice || memo.version != snap.Version || time.Since(memo.made) > sceneGap {
			if data, err = json.Marshal(s.newScene(snap, choice)); err != nil {
				return
			}
			*memo = sceneMemo{choice, snap.Version, time.Now(), data}
		}
		data = memo.data
	}); stopped != nil {
		return nil, stopped
	}
	return data, err
}

func (s *Server) newScene(snap *view.Snapshot, choice sceneChoice) scene {
	frequencies := snap.Frequencies()
	hz, found := nearest(frequencies, choice.freqHz)
	if !found {
		hz, _ = nearest(frequencies, math.NaN())
	}
	age, stale := snap.Age()
	out := scene{
		Version: sceneVersion, Command: snap.Command, Title: snap.Title, Editable: snap.Editor != nil,
		Tiles: s.settings.Tiles, TilesCredit: s.settings.TilesCredit,
		AgeS: view.Round(age.Seconds(), 1), Stale: stale, Problems: list(snap.Problems),
		Frequencies: list(frequencies), Result: snap.Frame(hz), Tracks: []sceneTrack{}, Truth: []view.Truth{},
		Nodes: sceneNodes(snap, choice.sensor),
	}
	if o := snap.Origin; o != nil {
		lat, lon := o.LatLon(1, 1)
		out.Globe = &globe{o.Lat, o.Lon, lat - o.Lat, math.Remainder(lon-o.Lon, 360)}
	}
	for _, e := range out.Result.Emitters {
		track := sceneTrack{Trail: [][2]float64{}, Ellipse: view.NewEllipse(e.CovM2, 0.95)}
		for _, p := range snap.Trail(hz, e.ID) {
			track.Trail = append(track.Trail, [2]float64{view.Round(p[0], 2), view.Round(p[1], 2)})
		}
		out.Tracks = append(out.Tracks, track)
	}
	for _, t := range snap.Truth {
		if t.FreqHz == 0 || hz == 0 || t.FreqHz == hz {
			out.Truth = append(out.Truth, t)
		}
	}
	if len(snap.Nodes) == 1 {
		choice.sensor = snap.Nodes[0].Name
	}
	if _, known := snap.Node(choice.sensor); known {
		out.Sight = new(newSightJSON(s.view.Sight(choice.sensor, hz)))
	}
	if a := snap.Estimate(hz).Area; a.X1M > a.X0M && a.Y1M > a.Y0M {
		out.Area = &[4]float64{a.X0M, a.Y0M, a.X1M, a.Y1M}
		out.Raster = newSceneRaster(snap.Holes(hz), a, choice.layer)
	}
	if s.replay != nil {
		out.Replay = new(s.replay.Status())
	}
	return out
}

func sceneNodes(snap *view.Snapshot, chosen string) []sceneNode {
	nodes := make([]sceneNode, len(snap.Nodes))
	for i, n := range snap.Nodes {
		nodes[i] = sceneNode{nodeJSON: newNodeJSON(n, snap.Origin), Directional: n.Directional()}
		if len(nodes) > maxBeams && n.Name != chosen {
			continue
		}
		gains := n.BeamGains(beamBearings)
		best := float64(n.Array.Elements)
		if n.Patterns != nil && gains != nil {
			best = slices.Max(gains)
		}
		for _, g := range gains {
			nodes[i].Beam = append(nodes[i].Beam, byte(math.Round(255*min(g/best, 1))))
		}
	}
	return nodes
}

func newSceneRaster(holes view.Holes, area solver.Area, layer string) *sceneRaster {
	const stops = 33
	if layer != "power" && layer != "holes" {
		return nil
	}
	power := solver.NewMap(area, rasterPixels, holes.PowerDB)
	scale := picture.Fit(power)
	out := &sceneRaster{
		Cols: power.Cols, Rows: power.Rows, Power: pack(power),
		ScaleDB: [2]float64{scale.Min, scale.Max}, Usual: holes.Usual(), Blind: holes.Blind,
	}
	if layer == "holes" {
		out.Weakest = pack(solver.NewMap(area, rasterPixels, holes.WeakestDB))
	}
	for i := range stops {
		c := picture.Colour(float64(i) / (stops - 1))
		out.Palette = append(out.Palette, c.R, c.G, c.B)
	}
	return out
}

func pack(m solver.Map) []byte {
	out := make([]byte, 0, 2*len(m.Values))
	for _, db := range m.Values {
		out = binary.LittleEndian.AppendUint16(out, uint16(int16(math.Round(100*min(max(db, solver.SilenceDB), solver.DeafDB)))))
	}
	return out
}
