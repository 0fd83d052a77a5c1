<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="AllStyleCategories">
  <pipe>
    <rasterrenderer classificationMin="0" classificationMax="0.028" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE">
          <item value="0.003999999999996" color="#fdf1f0" alpha="255" label="under 4 survivors per 1,000 arrests" />
          <item value="0.007999999999992" color="#f9d7df" alpha="255" label="4 to 8 survivors per 1,000 arrests" />
          <item value="0.011999999999988001" color="#f3bcd0" alpha="255" label="8 to 12 survivors per 1,000 arrests" />
          <item value="0.015999999999984" color="#e69ec4" alpha="255" label="12 to 16 survivors per 1,000 arrests" />
          <item value="0.019999999999980003" color="#d180b9" alpha="255" label="16 to 20 survivors per 1,000 arrests" />
          <item value="0.023999999999976002" color="#b463af" alpha="255" label="20 to 24 survivors per 1,000 arrests" />
          <item value="0.027999999999972002" color="#914da3" alpha="255" label="24 to 28 survivors per 1,000 arrests" />
          <item value="inf" color="#6c3a96" alpha="255" label="28 or more survivors per 1,000 arrests" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
