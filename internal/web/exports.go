package web

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/beamscout/beamscout/internal/export"
)

func (s *Server) getGeoJSON(w http.ResponseWriter, r *http.Request) error {
	chart, full := export.NewChart(s.view.Snapshot()), r.URL.Query().Get("full")
	return send(w, http.StatusOK, "application/geo+json", func(w io.Writer) error {
		return chart.WriteGeoJSON(w, full == "true" || full == "1")
	})
}

func (s *Server) getKML(w http.ResponseWriter, _ *http.Request) error {
	return notYet(send(w, http.StatusOK, "application/vnd.google-earth.kml+xml", export.NewChart(s.view.Snapshot()).WriteKML))
}

// getRasters sends both rasters and their side files together, so that all show one moment.
func (s *Server) getRasters(w http.ResponseWriter, r *http.Request) error {
	snap, q := s.view.Snapshot(), newQuery(r)
	hz := q.knownFrequency(snap)
	if q.err != nil {
		return q.err
	}
	var archive bytes.Buffer
	var err error
	if stopped := s.work(r.Context(), func() {
		var raster export.Raster
		if raster, err = export.NewRaster(snap, hz); err == nil {
			err = zipParts(&archive, append(raster.GridParts(), raster.ImageParts()...))
		}
	}); stopped != nil || err != nil {
		return notYet(errors.Join(stopped, err))
	}
	return send(w, http.StatusOK, "application/zip", func(w io.Writer) error {
		_, err := archive.WriteTo(w)
		return err
	})
}

func zipParts(w io.Writer, parts []export.Part) error {
	archive := zip.NewWriter(w)
	for _, part := range parts {
		file, err := archive.CreateHeader(&zip.FileHeader{Name: "power" + part.Extension, Method: zip.Deflate, Modified: time.Now()})
		if err != nil {
			return err
		}
		if err := part.Write(file); err != nil {
			return err
		}
	}
	return archive.Close()
}

// notYet gives its status to the lack of something that an export needs.
func notYet(err error) error {
	if errors.Is(err, export.ErrNoOrigin) || errors.Is(err, export.ErrNoArea) {
		return refuse(http.StatusConflict, "%v", err)
	}
	return err
}

func (s *Server) getKrakenXML(w http.ResponseWriter, r *http.Request) error {
	return s.sendKraken(w, r, "application/xml", export.Station.WriteXML)
}

func (s *Server) getKrakenCSV(w http.ResponseWriter, r *http.Request) error {
	return s.sendKraken(w, r, "text/plain; charset=utf-8", export.Station.WriteCSV)
}

// sendKraken answers for a sensor or frequency that is not there too, as idle:
// it may yet join, and one error makes df-aggregator drop a station for good.
func (s *Server) sendKraken(w http.ResponseWriter, r *http.Request, contentType string, write func(export.Station, io.Writer, int) error) error {
	snap, q := s.view.Snapshot(), newQuery(r)
	name, hz, rank := q.sensor(snap), q.frequency(snap), q.number("rank", 1)
	if q.err != nil {
		return q.err
	}
	station := export.Station{Origin: snap.Origin, Time: time.Now()}
	if err := s.work(r.Context(), func() { station.Sight = s.view.Sight(name, hz) }); err != nil {
		return err
	}
	return send(w, http.StatusOK, contentType, func(w io.Writer) error { return write(station, w, int(rank)) })
}
