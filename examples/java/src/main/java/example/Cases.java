package example;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.util.JsonFormat;
import com.vicecity.v1.City;
import com.vicecity.v1.Location;
import com.vicecity.v1.Road;
import com.vicecity.v1.TestCase;
import com.vicecity.v1.Trip;
import com.vicecity.v1.Vehicle;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** The cases to send: built in code, or read from a file. */
final class Cases {
  private Cases() {}

  static Stream<TestCase> demo() {
    City city =
        City.newBuilder()
            .addVehicles(Vehicle.newBuilder().setName("Scooter").setSpeedKmh(60))
            .addVehicles(Vehicle.newBuilder().setName("Car").setSpeedKmh(120))
            .addLocations(Location.newBuilder().setName("PayPhone").setVehicle("Scooter"))
            .addLocations(Location.newBuilder().setName("Garage").setVehicle("Car"))
            .addLocations(Location.newBuilder().setName("WKCharriot"))
            .addLocations(Location.newBuilder().setName("Island"))
            .addRoads(Road.newBuilder().setSource("PayPhone").setTarget("Garage").setDistance(2))
            .addRoads(Road.newBuilder().setSource("Garage").setTarget("WKCharriot").setDistance(10))
            .build();
    Stream.Builder<TestCase> cases = Stream.builder();
    cases.add(TestCase.newBuilder().setId("downtown").setCity(city).build());
    cases.add(inSameCity("island", Trip.newBuilder().setDestination("Island")));
    cases.add(inSameCity("typo", Trip.newBuilder().setDestination("Garrage")));
    for (int seconds = 0; seconds < 500; seconds += 10) {
      cases.add(inSameCity("change-" + seconds + "s", Trip.newBuilder().setChangeSeconds(seconds)));
    }
    return cases.build();
  }

  private static TestCase inSameCity(String id, Trip.Builder trip) {
    return TestCase.newBuilder().setId(id).setSameCity(true).setTrip(trip).build();
  }

  static Stream<TestCase> read(Path file) throws IOException {
    return Files.lines(file).map(Cases::parse);
  }

  private static TestCase parse(String json) {
    TestCase.Builder testCase = TestCase.newBuilder();
    try {
      JsonFormat.parser().merge(json, testCase);
    } catch (InvalidProtocolBufferException fault) {
      throw new UncheckedIOException(fault);
    }
    return testCase.build();
  }
}
