package interop;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.util.Map;

/** Answers each line of JSON on standard input with one on standard output. */
final class Commands {
  interface Command {
    Object run(JsonNode arguments) throws Exception;
  }

  private Commands() {}

  /** Ends the process when the input ends, so that it cannot outlive the test that started it. */
  static void serve(Map<String, Command> commands) throws IOException {
    var json = new ObjectMapper();
    var in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    var out = new PrintStream(System.out, true, UTF_8);
    for (String line; (line = in.readLine()) != null; ) {
      JsonNode request = json.readTree(line);
      Map<String, Object> reply;
      try {
        reply = Map.of("result", commands.get(request.get("command").asText()).run(request.get("arguments")));
      } catch (Exception failure) {
        failure.printStackTrace();
        reply = Map.of("error", failure.toString());
      }
      out.println(json.writeValueAsString(reply));
    }
    System.exit(0);
  }
}
