package interop;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.StringReader;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.jena.rdf.model.ModelFactory;
import org.eclipse.lyo.core.trs.Base;
import org.eclipse.lyo.core.trs.Creation;
import org.eclipse.lyo.oslc4j.provider.jena.JenaModelHelper;

/** Says what Java makes of URIs. It fetches none of them. */
public final class UriJudge {
  public static void main(String[] args) throws Exception {
    Commands.serve(Map.of("rejected", UriJudge::rejected, "named", UriJudge::named));
  }

  private static List<String> rejected(JsonNode uris) {
    var rejected = new ArrayList<String>();
    for (JsonNode uri : uris) {
      try {
        new URI(uri.asText());
      } catch (URISyntaxException refusal) {
        rejected.add(uri.asText());
      }
    }
    return rejected;
  }

  /** The members of a base page and the resources created in a change log, read from RDF/XML into Lyo's classes. */
  private static List<URI> named(JsonNode document) {
    var model = ModelFactory.createDefaultModel().read(new StringReader(document.asText()), null);
    var uris = new ArrayList<URI>();
    for (Base base : JenaModelHelper.unmarshal(model, Base.class)) uris.addAll(base.getMembers());
    for (Creation event : JenaModelHelper.unmarshal(model, Creation.class)) uris.add(event.getChanged());
    return uris;
  }
}
