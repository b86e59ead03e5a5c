package main

import (
	"bufio"
	"fmt"
	"math"
	"os"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	pb "example.com/vicecity-client/gen/vicecity/v1"
)

func demoCases(send func(*pb.TestCase) error) error {
	city := &pb.City{
		Vehicles: []*pb.Vehicle{{Name: "Scooter", SpeedKmh: 60}, {Name: "Car", SpeedKmh: 120}},
		Locations: []*pb.Location{
			{Name: "PayPhone", Vehicle: "Scooter"},
			{Name: "Garage", Vehicle: "Car"},
			{Name: "WKCharriot"},
			{Name: "Island"},
		},
		Roads: []*pb.Road{
			{Source: "PayPhone", Target: "Garage", Distance: proto.Int32(2)},
			{Source: "Garage", Target: "WKCharriot", Distance: proto.Int32(10)},
		},
	}
	cases := []*pb.TestCase{
		{Id: "downtown", CitySource: &pb.TestCase_City{City: city}},
		inSameCity("island", &pb.Trip{Destination: "Island"}),
		inSameCity("typo", &pb.Trip{Destination: "Garrage"}),
	}
	for seconds := int32(0); seconds < 500; seconds += 10 {
		trip := &pb.Trip{ChangeSeconds: proto.Int32(seconds)}
		cases = append(cases, inSameCity(fmt.Sprintf("change-%ds", seconds), trip))
	}
	for _, testCase := range cases {
		if err := send(testCase); err != nil {
			return err
		}
	}
	return nil
}

func inSameCity(id string, trip *pb.Trip) *pb.TestCase {
	return &pb.TestCase{Id: id, CitySource: &pb.TestCase_SameCity{SameCity: true}, Trip: trip}
}

func fileCases(path string) caseSource {
	return func(send func(*pb.TestCase) error) error {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()

		lines := bufio.NewScanner(file)
		lines.Buffer(nil, math.MaxInt) // A large city is one long line.
		for number := 1; lines.Scan(); number++ {
			testCase := &pb.TestCase{}
			if err := protojson.Unmarshal(lines.Bytes(), testCase); err != nil {
				return fmt.Errorf("%s:%d: %w", path, number, err)
			}
			if err := send(testCase); err != nil {
				return err
			}
		}
		return lines.Err()
	}
}
