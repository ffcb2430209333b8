package interop;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Map;
import javax.ws.rs.client.ClientBuilder;
import net.oauth.OAuthProblemException;
import org.eclipse.lyo.client.OSLCConstants;
import org.eclipse.lyo.client.OslcClient;
import org.eclipse.lyo.client.OslcClientFactory;
import org.eclipse.lyo.client.OslcOAuthClient;
import org.eclipse.lyo.client.RootServicesHelper;
import org.glassfish.jersey.apache.connector.ApacheConnectorProvider;
import org.glassfish.jersey.client.ClientConfig;

/** The consumer's part of the OAuth dance, in Lyo's own classes. It knows nothing but the service's public URL. */
public final class OAuthConsumer {
  private RootServicesHelper rootServices;
  private OslcOAuthClient client;

  public static void main(String[] args) throws Exception {
    var consumer = new OAuthConsumer();
    Commands.serve(
        Map.of(
            "discover", consumer::discover,
            "requestKey", consumer::requestKey,
            "useKey", consumer::useKey,
            "negotiate", consumer::negotiate,
            "get", consumer::get));
  }

  private Map<String, String> discover(JsonNode url) throws Exception {
    rootServices = new RootServicesHelper(url.asText(), OSLCConstants.OSLC_CM_V2, new OslcClient());
    return Map.of("catalog", rootServices.getCatalogUrl(), "realm", rootServices.getAuthorizationRealm());
  }

  private Map<String, String> requestKey(JsonNode arguments) throws Exception {
    String key = rootServices.requestConsumerKey(arguments.get("name").asText(), arguments.get("secret").asText());
    return Map.of("key", key, "approvalUrl", rootServices.getConsumerApprovalUrl(key));
  }

  private boolean useKey(JsonNode arguments) {
    var config = new ClientConfig().connectorProvider(new ApacheConnectorProvider());
    client =
        (OslcOAuthClient)
            OslcClientFactory.oslcOAuthClientBuilder()
                .setFromRootService(rootServices)
                .setOAuthConsumer("", arguments.get("key").asText(), arguments.get("secret").asText())
                .setClientBuilder(ClientBuilder.newBuilder().withConfig(config))
                .setUnderlyingHttpClient(ApacheConnectorProvider::getHttpClient)
                .build();
    return true;
  }

  /** The first call gets a request token, and says where to send the user. The second exchanges it. */
  private Map<String, Object> negotiate(JsonNode callback) throws Exception {
    try {
      return client.performOAuthNegotiation(callback.asText())
          .map(url -> Map.<String, Object>of("authorizeUrl", url))
          .orElse(Map.of());
    } catch (OAuthProblemException refusal) {
      Object advice = refusal.getParameters().get("oauth_problem_advice");
      return Map.of("problem", refusal.getProblem(), "advice", String.valueOf(advice));
    }
  }

  private Map<String, Object> get(JsonNode url) {
    var response = client.getResource(url.asText(), "text/turtle");
    return Map.of("status", response.getStatus(), "text", response.readEntity(String.class));
  }
}
