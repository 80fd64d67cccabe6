package main

import (
	"github.com/alecthomas/kong"
)

// cli lists the commands. Each lives in the file of its name.
type cli struct {
	Version kong.VersionFlag `help:"Print the version."`

	Demo    demoCmd    `cmd:"" group:"Find emitters" help:"Run a whole emulated network, with the live map."`
	Locate  locateCmd  `cmd:"" group:"Find emitters" help:"Find emitters in a log of readings."`
	Bearing bearingCmd `cmd:"" group:"Find emitters" help:"List the directions that single sensors see."`
	Replay  replayCmd  `cmd:"" group:"Find emitters" help:"Play a log or a state folder on the map."`

	Node   nodeCmd   `cmd:"" group:"Run a network" help:"Run a sensor."`
	Fusion fusionCmd `cmd:"" group:"Run a network" help:"Run the centre, which stores readings, tracks emitters and steers the nodes."`
	Enrol  enrolCmd  `cmd:"" group:"Run a network" help:"Make the file that lets a node join."`
	Revoke revokeCmd `cmd:"" group:"Run a network" help:"Shut a node out."`
	Export exportCmd `cmd:"" group:"Run a network" help:"Print the stored readings as a table."`

	Doctor    doctorCmd `cmd:"" group:"Set up hardware" help:"Check this node, and name the cause and cure of each fault."`
	Boards    boardsCmd `cmd:"" group:"Set up hardware" help:"List the built-in boards, or print one."`
	Calibrate struct {
		Array   calibrateArrayCmd   `cmd:"" help:"Find each element's gain and phase error, on the bench."`
		Pattern calibratePatternCmd `cmd:"" help:"Fit the patterns of named beams, from a turntable log."`
		Site    calibrateSiteCmd    `cmd:"" help:"Learn gains, floors and shadowing, from a survey walk."`
	} `cmd:"" group:"Set up hardware" help:"Calibrate an array, its named beams or a site."`
	Record  recordCmd  `cmd:"" group:"Set up hardware" help:"Save IQ samples as SigMF."`
	Measure measureCmd `cmd:"" group:"Set up hardware" help:"Print the power of a recording."`
	Bench   benchCmd   `cmd:"" group:"Set up hardware" help:"Measure this machine's speed."`

	Sim  simCmd  `cmd:"" group:"Plan" help:"Compare beam policies by Monte Carlo."`
	Plan planCmd `cmd:"" group:"Plan" help:"Draw the accuracy that a site can reach, and propose where to put sensors."`

	Completion completionCmd `cmd:"" help:"Print a shell completion script."`
}
